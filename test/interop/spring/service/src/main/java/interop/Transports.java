package interop;

import com.netflix.discovery.shared.transport.jersey3.Jersey3TransportClientFactories;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.web.reactive.function.client.WebClient;

/** The two transports that need a bean from the application. */
class Transports {
  @Configuration(proxyBeanMethods = false)
  @ConditionalOnProperty("eureka.client.jersey.enabled")
  static class OverJersey {
    @Bean
    Jersey3TransportClientFactories jersey() {
      return Jersey3TransportClientFactories.getInstance();
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnProperty("eureka.client.webclient.enabled")
  static class OverWebClient {
    @Bean
    WebClient.Builder webClient() {
      return WebClient.builder();
    }
  }
}
