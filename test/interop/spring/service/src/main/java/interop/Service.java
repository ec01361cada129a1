package interop;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.cloud.client.loadbalancer.LoadBalanced;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Primary;
import org.springframework.web.client.RestTemplate;

@SpringBootApplication
public class Service {
  public static void main(String[] args) {
    SpringApplication.run(Service.class, args);
  }

  /** Not a RestClient or WebClient builder, which Eureka's transports would pick up for their own calls. */
  @Bean
  @LoadBalanced
  RestTemplate byName() {
    return new RestTemplate();
  }

  /** The balancer's health checks take the primary one, and go to addresses. */
  @Bean
  @Primary
  RestTemplate byAddress() {
    return new RestTemplate();
  }
}
