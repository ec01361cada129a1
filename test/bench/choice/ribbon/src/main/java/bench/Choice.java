package bench;

import com.netflix.client.config.DefaultClientConfigImpl;
import com.netflix.client.config.IClientConfig;
import com.netflix.loadbalancer.ConfigurationBasedServerList;
import com.netflix.loadbalancer.DummyPing;
import com.netflix.loadbalancer.PollingServerListUpdater;
import com.netflix.loadbalancer.Server;
import com.netflix.loadbalancer.ServerStats;
import com.netflix.loadbalancer.ZoneAvoidanceRule;
import com.netflix.loadbalancer.ZoneAwareLoadBalancer;
import java.util.List;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** One choice among 100 servers in three zones: the fleet of ../chooser.js. */
@State(Scope.Benchmark)
public class Choice {
  /** Whether every second server has a call in flight. */
  @Param({"false", "true"})
  public boolean busy;

  private ZoneAwareLoadBalancer<Server> balancer;

  @Setup
  public void setUp() {
    List<Server> servers = IntStream.range(0, 100).mapToObj(Choice::server).toList();
    IClientConfig config = DefaultClientConfigImpl.getClientConfigWithDefaultValues("orders");
    ZoneAvoidanceRule rule = new ZoneAvoidanceRule();
    rule.initWithNiwsConfig(config);
    ConfigurationBasedServerList list = new ConfigurationBasedServerList() {
      @Override
      public List<Server> getUpdatedListOfServers() {
        return servers;
      }
    };
    balancer = new ZoneAwareLoadBalancer<>(config, rule, new DummyPing(), list, null, new PollingServerListUpdater());

    for (int index = 0; index < servers.size(); index++) {
      ServerStats stats = balancer.getLoadBalancerStats().getSingleServerStat(servers.get(index));
      stats.noteResponseTime(10);
      if (busy && index % 2 == 0) stats.incrementActiveRequestsCount();
    }
    if (balancer.getLoadBalancerStats().getAvailableZones().size() != 3 || !servers.contains(choose())) {
      throw new IllegalStateException("Ribbon does not choose among three zones");
    }
  }

  @Benchmark
  public Server choose() {
    return balancer.chooseServer(null);
  }

  private static Server server(int index) {
    Server server = new Server("host-" + index + ".example", 8080);
    server.setZone("zone-" + index % 3);
    return server;
  }
}
