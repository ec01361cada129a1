package interop;

import java.nio.charset.StandardCharsets;
import java.util.Collection;
import java.util.Collections;

/** Prints a line for each jar on the class path that describes its keys: the jar's URL, a tab, and that JSON. */
public class Catalog {
  public static void main(String[] args) throws Exception {
    var found = ClassLoader.getSystemResources("META-INF/spring-configuration-metadata.json");
    for (var url : Collections.list(found)) {
      try (var json = url.openStream()) {
        System.out.println(url + "\t" + new String(json.readAllBytes(), StandardCharsets.UTF_8).replaceAll("\\R", " "));
      }
    }
    printRibbonKeys();
  }

  /** Ribbon has no such file, but it has a constant for each key. */
  private static void printRibbonKeys() throws Exception {
    Class<?> keys;
    try {
      keys = Class.forName("com.netflix.client.config.CommonClientConfigKey");
    } catch (ClassNotFoundException withoutRibbon) {
      return;
    }
    for (var key : (Collection<?>) keys.getMethod("keys").invoke(null)) {
      System.out.println("ribbon-core\t{\"properties\":[{\"name\":\"ribbon." + key + "\"}]}");
    }
  }
}
