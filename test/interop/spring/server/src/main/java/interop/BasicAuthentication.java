package interop;

import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.crypto.password.NoOpPasswordEncoder;
import org.springframework.security.crypto.password.PasswordEncoder;
import org.springframework.security.web.SecurityFilterChain;

/** Basic authentication, with Eureka's routes exempt from CSRF checks, as its clients send no token. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnProperty("spring.security.user.password")
class BasicAuthentication {
  @Bean
  SecurityFilterChain everyRequest(HttpSecurity http) throws Exception {
    return http.authorizeHttpRequests(requests -> requests.anyRequest().authenticated())
        .httpBasic(Customizer.withDefaults())
        .csrf(csrf -> csrf.ignoringRequestMatchers("/eureka/**"))
        .build();
  }

  /** By default each request would cost a round of bcrypt. */
  @Bean
  @SuppressWarnings("deprecation")
  PasswordEncoder plainText() {
    return NoOpPasswordEncoder.getInstance();
  }
}
