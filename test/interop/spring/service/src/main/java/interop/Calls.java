package interop;

import java.util.Map;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.cloud.client.loadbalancer.LoadBalanced;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.client.RestTemplate;

/** The service answers, and calls other services by name. */
@RestController
class Calls {
  private final RestTemplate byName;
  private final String name;

  Calls(@LoadBalanced RestTemplate byName, @Value("${spring.application.name}") String name) {
    this.byName = byName;
    this.name = name;
  }

  @GetMapping("/hello")
  Map<String, String> hello() {
    return Map.of("from", name);
  }

  @GetMapping(path = "/call/{service}", produces = "application/json")
  String call(@PathVariable String service) {
    return byName.getForObject("http://" + service + "/hello", String.class);
  }
}
