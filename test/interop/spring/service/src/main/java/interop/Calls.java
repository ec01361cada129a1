package interop;

import java.util.Map;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.client.RestTemplate;

/** What the service does for a living: it answers, and it calls other services by name. */
@RestController
class Calls {
  private final RestTemplate byName;
  private final String name;

  Calls(RestTemplate byName, @Value("${spring.application.name}") String name) {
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
