import java.io.BufferedReader;
import java.io.File;
import java.io.InputStreamReader;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.MiniDFSNNTopology;

/** Two name nodes and a data node. Takes each name node's RPC and web port. A line "0" or "1" makes that one active. */
public class Hdfs {
  public static void main(String[] ports) throws Exception {
    var conf = new HdfsConfiguration();
    conf.set("dfs.datanode.hostname", "127.0.0.1");
    // Small enough for the tests to cross blocks and pages.
    conf.set("dfs.blocksize", "1m");
    conf.set("dfs.ls.limit", "10");
    conf.set("dfs.namenode.edits.noeditlogchannelflush", "true");

    var service = new MiniDFSNNTopology.NSConf("cluster");
    for (int i = 0; i < 2; i++) {
      var node = new MiniDFSNNTopology.NNConf("nn" + i);
      service.addNN(node.setIpcPort(Integer.parseInt(ports[2 * i])).setHttpPort(Integer.parseInt(ports[2 * i + 1])));
    }
    var topology = new MiniDFSNNTopology().addNameservice(service);
    var cluster = new MiniDFSCluster.Builder(conf, new File("data").getAbsoluteFile()).nnTopology(topology).build();
    cluster.waitActive();
    cluster.transitionToActive(0);
    cluster.getFileSystem(0).mkdirs(new Path("/tests"));
    cluster.getFileSystem(0).setPermission(new Path("/tests"), new FsPermission((short) 0777));
    System.out.println("active: 0");

    var input = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = input.readLine()) != null; ) {
      int next = Integer.parseInt(line);
      cluster.transitionToStandby(1 - next);
      cluster.transitionToActive(next);
      System.out.println("active: " + next);
    }
    System.exit(0);
  }
}
