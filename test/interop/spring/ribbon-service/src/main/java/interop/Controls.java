package interop;

import com.netflix.appinfo.ApplicationInfoManager;
import com.netflix.appinfo.InstanceInfo;
import com.netflix.appinfo.InstanceInfo.InstanceStatus;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.springframework.cloud.netflix.eureka.CloudEurekaClient;
import org.springframework.cloud.netflix.eureka.serviceregistry.EurekaRegistration;
import org.springframework.util.ClassUtils;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PutMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** Lets a test work the service's Eureka client and read its cache, by the same routes as in the service module. */
@RestController
@RequestMapping(path = "/client", produces = "application/json")
class Controls {
  private final EurekaRegistration registration;
  private final ApplicationInfoManager self;

  Controls(EurekaRegistration registration, ApplicationInfoManager self) {
    this.registration = registration;
    this.self = self;
  }

  /** These trains use Jersey whenever they find it. */
  @GetMapping("/transport")
  List<String> transport() {
    boolean hasJersey = ClassUtils.isPresent("com.sun.jersey.api.client.filter.ClientFilter", null);
    return Collections.singletonList(hasJersey ? "Jersey" : "RestTemplate");
  }

  @GetMapping("/cache")
  List<Map<String, Object>> cache() {
    return client().getApplications().getRegisteredApplications().stream()
        .flatMap(app -> app.getInstancesAsIsFromEureka().stream())
        .map(Controls::summaryOf)
        .collect(Collectors.toList());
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
    client().setStatus(value, self.getInfo());
  }

  @DeleteMapping("/override")
  void removeOverride() {
    client().cancelOverrideStatus(self.getInfo());
  }

  private CloudEurekaClient client() {
    return registration.getEurekaClient();
  }

  private static Map<String, Object> summaryOf(InstanceInfo instance) {
    Map<String, Object> summary = new HashMap<>();
    summary.put("app", instance.getAppName());
    summary.put("id", instance.getId());
    summary.put("host", instance.getHostName());
    summary.put("port", instance.getPort());
    summary.put("status", instance.getStatus());
    summary.put("metadata", instance.getMetadata());
    return summary;
  }
}
