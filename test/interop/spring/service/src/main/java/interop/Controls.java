package interop;

import com.netflix.appinfo.ApplicationInfoManager;
import com.netflix.appinfo.InstanceInfo;
import com.netflix.appinfo.InstanceInfo.InstanceStatus;
import com.netflix.discovery.shared.transport.jersey.TransportClientFactories;
import java.util.List;
import java.util.Map;
import org.springframework.cloud.netflix.eureka.CloudEurekaClient;
import org.springframework.cloud.netflix.eureka.serviceregistry.EurekaRegistration;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PutMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** Lets a test work the service's Eureka client and read its cache. */
@RestController
@RequestMapping("/client")
class Controls {
  record Cached(String app, String id, String host, int port, InstanceStatus status, Map<String, String> metadata) {
    static Cached of(InstanceInfo it) {
      return new Cached(it.getAppName(), it.getId(), it.getHostName(), it.getPort(), it.getStatus(), it.getMetadata());
    }
  }

  private final CloudEurekaClient client;
  private final ApplicationInfoManager self;
  private final TransportClientFactories<?> transport;

  Controls(EurekaRegistration registration, TransportClientFactories<?> transport) {
    this.client = registration.getEurekaClient();
    this.self = registration.getApplicationInfoManager();
    this.transport = transport;
  }

  @GetMapping("/transport")
  List<String> transport() {
    return List.of(transport.getClass().getSimpleName());
  }

  @GetMapping("/cache")
  List<Cached> cache() {
    return client.getApplications().getRegisteredApplications().stream()
        .flatMap(app -> app.getInstancesAsIsFromEureka().stream())
        .map(Cached::of)
        .toList();
  }

  @PutMapping("/status")
  void setStatus(@RequestParam InstanceStatus value) {
    self.setInstanceStatus(value);
  }

  @PutMapping("/metadata")
  void setMetadata(@RequestParam Map<String, String> entries) {
    self.registerAppMetadata(entries);
  }

  @PutMapping("/override")
  void setOverride(@RequestParam InstanceStatus value) {
    client.setStatus(value, self.getInfo());
  }

  @DeleteMapping("/override")
  void removeOverride() {
    client.cancelOverrideStatus(self.getInfo());
  }
}
