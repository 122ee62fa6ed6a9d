import java.io.BufferedReader;
import java.io.File;
import java.io.InputStreamReader;
import java.util.Arrays;
import java.util.HexFormat;
import org.apache.hadoop.hbase.HBaseConfiguration;
import org.apache.hadoop.hbase.LocalHBaseCluster;
import org.apache.hadoop.hbase.TableName;
import org.apache.hadoop.hbase.client.ColumnFamilyDescriptorBuilder;
import org.apache.hadoop.hbase.client.ConnectionFactory;
import org.apache.hadoop.hbase.client.TableDescriptorBuilder;
import org.apache.hadoop.hbase.zookeeper.MiniZooKeeperCluster;

/**
 * A master, a region server and a ZooKeeper, whose port it takes. It obeys lines such as "create TABLE 40 80" and
 * "split TABLE 60", whose keys are in hexadecimal. A table has the one family "f".
 */
public class HBase {
  public static void main(String[] port) throws Exception {
    var conf = HBaseConfiguration.create();
    conf.set("hbase.tmp.dir", new File("data").getAbsolutePath());
    conf.set("hbase.zookeeper.quorum", "127.0.0.1");
    conf.set("hbase.zookeeper.property.clientPort", port[0]);
    conf.set("hbase.unsafe.stream.capability.enforce", "false");
    conf.set("hbase.wal.provider", "filesystem");
    for (var role : new String[] {"master", "regionserver"}) {
      conf.set("hbase." + role + ".ipc.address", "127.0.0.1");
      conf.set("hbase." + role + ".port", "0");
      conf.set("hbase." + role + ".info.port", "-1");
    }
    conf.set("hbase.master.hostname", "127.0.0.1");
    conf.set("hbase.unsafe.regionserver.hostname", "127.0.0.1");

    var zooKeeper = new MiniZooKeeperCluster(conf);
    zooKeeper.addClientPort(Integer.parseInt(port[0]));
    zooKeeper.startup(new File("zookeeper").getAbsoluteFile());
    var cluster = new LocalHBaseCluster(conf, 1);
    cluster.startup();
    var admin = ConnectionFactory.createConnection(conf).getAdmin();
    System.out.println("done");

    var input = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = input.readLine()) != null; System.out.println("done")) {
      var words = line.split(" ");
      var table = TableName.valueOf(words[1]);
      var keys = Arrays.stream(words).skip(2).map(HexFormat.of()::parseHex).toArray(byte[][]::new);
      if (words[0].equals("create")) {
        var family = ColumnFamilyDescriptorBuilder.of("f");
        admin.createTable(TableDescriptorBuilder.newBuilder(table).setColumnFamily(family).build(), keys);
      } else {
        int regions = admin.getRegions(table).size();
        admin.split(table, keys[0]);
        while (admin.getRegions(table).size() <= regions) Thread.sleep(100);
      }
    }
    System.exit(0);
  }
}
