import com.fasterxml.jackson.databind.ObjectMapper;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.StreamSupport;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import scala.Tuple2;
import scala.Tuple3;

/** The benchmark's jobs on Spark's RDD API. Arguments: job, input folders, output folder. */
public final class SparkJobs {
  private static final Pattern LOG_LINE =
      Pattern.compile("^(\\S+) \\S+ \\S+ \\[([^\\]]+)\\] \"(\\S+) (\\S+) [^\"]*\" (\\d{3}) (\\d+)$");

  public static void main(String[] args) throws Exception {
    SparkConf conf = new SparkConf()
        .setAppName("bench")
        .registerKryoClasses(new Class<?>[] {long[].class, int[].class, double[].class});
    try (JavaSparkContext sc = new JavaSparkContext(conf)) {
      for (int run = 0; run < Integer.parseInt(System.getenv("BENCH_RUNS")); run++) {
        long start = System.nanoTime();
        JavaRDD<String> lines = sc.textFile(args[1]);
        List<?> rows = switch (args[0]) {
          case "scan" -> scan(lines);
          case "word-count" -> wordCount(lines);
          case "aggregate" -> aggregate(lines);
          case "distinct" -> distinct(lines);
          case "join" -> join(lines, sc.textFile(args[2]));
          case "sort" -> sort(lines, args[2] + "-" + run);
          case "pagerank" -> pageRank(lines);
          case "k-means" -> kMeans(lines);
          default -> throw new IllegalArgumentException("There is no job " + args[0]);
        };
        double seconds = (System.nanoTime() - start) / 1e9;
        System.out.println(new ObjectMapper().writeValueAsString(Map.of("seconds", seconds, "rows", rows)));
      }
    }
  }

  private static long[] addPairs(long[] a, long[] b) {
    return new long[] {a[0] + b[0], a[1] + b[1]};
  }

  private static <K, V> List<?> collectRows(JavaPairRDD<K, V> pairs) {
    return pairs.collect().stream().map(pair -> List.of(pair._1(), pair._2())).toList();
  }

  private static List<?> scan(JavaRDD<String> logs) {
    return List.of(logs
        .map(line -> LOG_LINE.matcher(line))
        .filter(SparkJobs::isApiError)
        .map(match -> new long[] {1, Long.parseLong(match.group(6))})
        .fold(new long[2], SparkJobs::addPairs));
  }

  private static boolean isApiError(Matcher match) {
    return match.matches() && Integer.parseInt(match.group(5)) >= 500 && match.group(4).startsWith("/api/");
  }

  private static List<?> wordCount(JavaRDD<String> text) {
    return collectRows(text
        .flatMap(line -> Arrays.asList(line.split(" ")).iterator())
        .mapToPair(word -> new Tuple2<>(word, 1))
        .reduceByKey(Integer::sum));
  }

  private static List<?> aggregate(JavaRDD<String> sales) {
    return sales
        .mapToPair(line -> {
          String[] fields = line.split(",");
          long cents = Long.parseLong(fields[4]) * Long.parseLong(fields[5]);
          return new Tuple2<>(
              new Tuple3<>(fields[2], fields[3], fields[1].substring(0, 7)), new long[] {1, cents});
        })
        .reduceByKey(SparkJobs::addPairs)
        .collect()
        .stream()
        .map(row -> List.of(row._1()._1(), row._1()._2(), row._1()._3(), row._2()[0], row._2()[1]))
        .toList();
  }

  private static List<?> distinct(JavaRDD<String> visitors) {
    return List.of(visitors
        .distinct()
        .map(id -> new long[] {1, Long.parseLong(id, 0, 6, 16)})
        .fold(new long[2], SparkJobs::addPairs));
  }

  private static List<?> join(JavaRDD<String> orders, JavaRDD<String> customers) {
    JavaPairRDD<Integer, Long> amounts = orders.mapToPair(line -> {
      String[] fields = line.split(",");
      return new Tuple2<>(Integer.parseInt(fields[1]), Long.parseLong(fields[3]));
    });
    JavaPairRDD<Integer, String> cities = customers.mapToPair(line -> {
      String[] fields = line.split(",");
      return new Tuple2<>(Integer.parseInt(fields[0]), fields[2]);
    });
    return collectRows(amounts.join(cities).mapToPair(row -> row._2().swap()).reduceByKey(Long::sum));
  }

  private static List<?> sort(JavaRDD<String> records, String output) {
    records
        .mapToPair(line -> new Tuple2<>(line.substring(0, 10), line.substring(10)))
        .sortByKey()
        .map(pair -> pair._1() + pair._2())
        .saveAsTextFile(output);
    return List.of();
  }

  private static List<?> pageRank(JavaRDD<String> edges) {
    int partitions = 2;
    JavaPairRDD<Integer, int[]> links = edges
        .mapToPair(line -> {
          String[] fields = line.split(" ");
          return new Tuple2<>(Integer.parseInt(fields[0]), Integer.parseInt(fields[1]));
        })
        .groupByKey(partitions)
        .mapValues(targets -> StreamSupport.stream(targets.spliterator(), false).mapToInt(t -> t).toArray())
        .cache();
    JavaPairRDD<Integer, Double> ranks = links.mapValues(targets -> 1.0);
    for (int round = 0; round < 10; round++) {
      ranks = links
          .join(ranks, partitions)
          .flatMapToPair(row -> {
            int[] targets = row._2()._1();
            Double share = row._2()._2() / targets.length;
            List<Tuple2<Integer, Double>> contributions = new ArrayList<>(targets.length);
            for (int target : targets) contributions.add(new Tuple2<>(target, share));
            return contributions.iterator();
          })
          .reduceByKey(Double::sum, partitions)
          .mapValues(sum -> 0.15 + 0.85 * sum);
    }
    return collectRows(ranks);
  }

  private static List<?> kMeans(JavaRDD<String> lines) {
    JavaRDD<double[]> points =
        lines.map(line -> Arrays.stream(line.split(" ")).mapToDouble(Double::parseDouble).toArray()).cache();
    double[][] centres = points.take(10).toArray(new double[0][]);
    for (int round = 0; round < 10; round++) {
      points
          .mapToPair(point -> new Tuple2<>(nearest(point, centres), new Tuple2<>(point, 1)))
          .reduceByKey((a, b) -> new Tuple2<>(addPoints(a._1(), b._1()), a._2() + b._2()))
          .collectAsMap()
          .forEach((index, total) ->
              centres[index] = Arrays.stream(total._1()).map(x -> x / total._2()).toArray());
    }
    List<List<Number>> rows = new ArrayList<>();
    for (double[] centre : centres) {
      List<Number> row = new ArrayList<>(List.of(rows.size()));
      for (double x : centre) row.add(x);
      rows.add(row);
    }
    return rows;
  }

  private static double[] addPoints(double[] a, double[] b) {
    double[] sum = new double[a.length];
    for (int i = 0; i < sum.length; i++) sum[i] = a[i] + b[i];
    return sum;
  }

  private static int nearest(double[] point, double[][] centres) {
    int best = 0;
    double least = Double.POSITIVE_INFINITY;
    for (int index = 0; index < centres.length; index++) {
      double[] centre = centres[index];
      double distance = 0;
      for (int i = 0; i < point.length; i++) {
        double difference = point[i] - centre[i];
        distance += difference * difference;
      }
      if (distance < least) {
        best = index;
        least = distance;
      }
    }
    return best;
  }
}
