package interop;

import feign.Client;
import feign.Feign;
import feign.RequestLine;
import feign.Retryer;
import java.util.Collections;
import java.util.Map;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.client.RestTemplate;

/** The service answers, and calls other services by name through Ribbon. */
@RestController
class Calls {
  interface Greeter {
    @RequestLine("GET /hello")
    String hello();
  }

  private final RestTemplate byName;
  private final Client balancedFeign;
  private final String name;

  Calls(RestTemplate byName, Client balancedFeign, @Value("${spring.application.name}") String name) {
    this.byName = byName;
    this.balancedFeign = balancedFeign;
    this.name = name;
  }

  @GetMapping(path = "/hello", produces = "application/json")
  Map<String, String> hello() {
    return Collections.singletonMap("from", name);
  }

  @GetMapping(path = "/call/{service}", produces = "application/json")
  String call(@PathVariable String service) {
    return byName.getForObject("http://" + service + "/hello", String.class);
  }

  /** Built by hand on Spring's balanced client, because @FeignClient is in another package in each train. */
  @GetMapping(path = "/feign/{service}", produces = "application/json")
  String callWithFeign(@PathVariable String service) {
    return Feign.builder().client(balancedFeign).retryer(Retryer.NEVER_RETRY)
        .target(Greeter.class, "http://" + service)
        .hello();
  }
}
