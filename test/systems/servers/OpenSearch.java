import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.opensearch.common.settings.Settings;
import org.opensearch.node.InternalSettingsPreparer;
import org.opensearch.node.Node;
import org.opensearch.transport.Netty4Plugin;

/** One node, with only the plugin that serves HTTP. Takes its HTTP and its transport port. */
public class OpenSearch extends Node {
  OpenSearch(Settings settings) {
    super(
        InternalSettingsPreparer.prepareEnvironment(settings, Map.of(), null, () -> "test"),
        List.of(Netty4Plugin.class),
        true);
  }

  public static void main(String[] ports) throws Exception {
    var settings =
        Settings.builder()
            .put("path.home", Path.of("").toAbsolutePath().toString())
            .put("network.host", "127.0.0.1")
            .put("http.port", ports[0])
            .put("transport.port", ports[1])
            .put("discovery.type", "single-node")
            .put("cluster.routing.allocation.disk.threshold_enabled", false)
            .build();
    new OpenSearch(settings).start();
    System.out.println("serving");
    System.in.read();
    System.exit(0);
  }
}
