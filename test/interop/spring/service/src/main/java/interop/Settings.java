package interop;

import com.netflix.discovery.endpoint.EndpointUtils;
import java.io.IOException;
import java.net.URL;
import java.net.URLConnection;
import java.net.URLStreamHandler;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.springframework.beans.BeanWrapperImpl;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.cloud.commons.util.InetUtils;
import org.springframework.cloud.commons.util.InetUtilsProperties;
import org.springframework.cloud.netflix.eureka.EurekaClientAutoConfiguration;
import org.springframework.cloud.netflix.eureka.EurekaClientConfigBean;
import org.springframework.cloud.netflix.eureka.metadata.DefaultManagementMetadataProvider;
import org.springframework.core.env.ConfigurableEnvironment;

/**
 * Prints the Eureka settings that Spring resolves from the working folder's files, the environment and the
 * arguments. It exits before any bean exists, so there is no client and no server.
 */
public class Settings {
  private static class Offline extends URLStreamHandler {
    @Override
    protected URLConnection openConnection(URL url) throws IOException {
      throw new IOException("Settings are resolved without the network");
    }
  }

  public static void main(String[] args) {
    // A file may import another from a URL.
    URL.setURLStreamHandlerFactory(scheme -> List.of("http", "https", "ftp").contains(scheme) ? new Offline() : null);
    var application = new SpringApplication(Settings.class);
    application.addInitializers(context -> {
      resolve(context.getEnvironment()).forEach((key, value) -> System.out.println(key + "=" + value));
      System.exit(0);
    });
    application.run(args);
  }

  private static Map<String, Object> resolve(ConfigurableEnvironment environment) {
    var noInterface = new InetUtilsProperties();
    noInterface.setIgnoredInterfaces(List.of(".*"));
    var instance = new EurekaClientAutoConfiguration(environment)
        .eurekaInstanceConfigBean(new InetUtils(noInterface), new DefaultManagementMetadataProvider());
    instance.setEnvironment(environment);
    var client = new EurekaClientConfigBean();
    var binder = Binder.get(environment);
    binder.bind("eureka.instance", Bindable.ofInstance(instance));
    binder.bind("eureka.client", Bindable.ofInstance(client));

    var settings = new TreeMap<String, Object>();
    collect("eureka.instance.", instance, settings);
    collect("eureka.client.", client, settings);
    var zone = client.getAvailabilityZones(client.getRegion())[0];
    settings.put("resolved.urls", EndpointUtils.getServiceUrlsFromConfig(client, zone, client.isPreferSameZoneEureka()));
    settings.put("resolved.profiles", List.of(environment.getActiveProfiles()));
    return settings;
  }

  private static void collect(String prefix, Object bean, Map<String, Object> settings) {
    var properties = new BeanWrapperImpl(bean);
    for (var property : properties.getPropertyDescriptors()) {
      if (property.getReadMethod() == null) continue;
      var value = properties.getPropertyValue(property.getName());
      if (value instanceof String || value instanceof Number || value instanceof Boolean || value instanceof Map) {
        settings.put(prefix + property.getName(), value);
      }
    }
  }
}
