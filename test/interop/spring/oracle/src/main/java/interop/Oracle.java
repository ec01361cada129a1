package interop;

import com.netflix.appinfo.EurekaInstanceConfig;
import com.netflix.appinfo.InstanceInfo;
import com.netflix.discovery.EurekaClient;
import com.netflix.discovery.EurekaClientConfig;
import com.netflix.discovery.converters.EurekaJacksonCodec;
import com.netflix.discovery.endpoint.EndpointUtils;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.lang.reflect.Proxy;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.cloud.netflix.eureka.InstanceInfoFactory;
import org.springframework.cloud.netflix.eureka.serviceregistry.EurekaAutoServiceRegistration;
import org.springframework.context.ApplicationContext;
import org.springframework.context.LifecycleProcessor;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.StandardEnvironment;

/**
 * For each line on stdin, which holds variables as a query string, this starts a Spring Boot app on the files then in
 * the working folder, and prints a line that says what the app would register, and where. One JVM serves many apps.
 */
@Configuration(proxyBeanMethods = false)
@EnableAutoConfiguration
public class Oracle {
  /** Takes the place of the real client, so that nothing can be sent anywhere. */
  @Bean
  EurekaClient eurekaClient() {
    return inert(EurekaClient.class);
  }

  /** Starts no bean, and so no registration. */
  @Bean
  LifecycleProcessor lifecycleProcessor() {
    return inert(LifecycleProcessor.class);
  }

  public static void main(String[] args) throws Exception {
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = input.readLine()) != null; ) {
      String answer;
      try {
        answer = describe(start(variablesIn(line)));
      } catch (Exception refusal) {
        Throwable cause = refusal;
        while (cause.getCause() != null) cause = cause.getCause();
        answer = "refused " + cause.toString().replace('\n', ' ');
      }
      System.out.println("oracle " + answer);
    }
    System.exit(0);
  }

  private static ApplicationContext start(Map<String, Object> variables) {
    SpringApplication application = new SpringApplication(Oracle.class);
    application.setWebApplicationType(WebApplicationType.NONE);
    application.setLazyInitialization(true);
    application.setRegisterShutdownHook(false);
    application.setEnvironment(new StandardEnvironment() {
      @Override
      public Map<String, Object> getSystemEnvironment() {
        return variables;
      }
    });
    return application.run();
  }

  private static String describe(ApplicationContext context) {
    if (context.getBeanNamesForType(EurekaClientConfig.class).length == 0) return "{\"registers\":false,\"fetches\":false}";
    EurekaClientConfig client = context.getBean(EurekaClientConfig.class);
    EurekaInstanceConfig config = context.getBean(EurekaInstanceConfig.class);
    InstanceInfo record = new InstanceInfoFactory().create(config);
    String zone = client.getAvailabilityZones(client.getRegion())[0];

    Map<String, Object> json = new TreeMap<>();
    json.put("registers", client.shouldRegisterWithEureka()
        && context.getBeanNamesForType(EurekaAutoServiceRegistration.class).length > 0);
    json.put("fetches", client.shouldFetchRegistry());
    json.put("fetchSeconds", client.getRegistryFetchIntervalSeconds());
    json.put("urls", '"' + String.join(",", EndpointUtils.getServiceUrlsFromConfig(client, zone, true)) + '"');
    json.put("record", new EurekaJacksonCodec().writeToString(record));
    StringBuilder text = new StringBuilder();
    json.forEach((key, value) -> text.append(text.length() == 0 ? "{\"" : ",\"").append(key).append("\":").append(value));
    return text + "}";
  }

  private static Map<String, Object> variablesIn(String query) throws Exception {
    Map<String, Object> variables = new HashMap<>();
    for (String pair : query.split("&")) {
      String[] parts = pair.split("=", 2);
      if (parts.length == 2) variables.put(URLDecoder.decode(parts[0], "UTF-8"), URLDecoder.decode(parts[1], "UTF-8"));
    }
    return variables;
  }

  private static <T> T inert(Class<T> type) {
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, (self, method, args) -> {
      if (method.getName().equals("hashCode")) return System.identityHashCode(self);
      if (method.getName().equals("equals")) return self == args[0];
      return method.getReturnType() == boolean.class ? false : null;
    }));
  }
}
