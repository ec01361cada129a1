package interop;

import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.context.annotation.Configuration;
import org.springframework.security.config.annotation.authentication.builders.AuthenticationManagerBuilder;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.config.annotation.web.configuration.WebSecurityConfigurerAdapter;
import org.springframework.security.crypto.password.NoOpPasswordEncoder;

/** Basic authentication without CSRF checks, as Eureka's clients send no token. */
@Configuration
@ConditionalOnProperty("spring.security.user.password")
class BasicAuthentication extends WebSecurityConfigurerAdapter {
  @Value("${spring.security.user.name}")
  String name;

  @Value("${spring.security.user.password}")
  String password;

  @Override
  protected void configure(HttpSecurity http) throws Exception {
    http.csrf().disable().httpBasic().and().authorizeRequests().anyRequest().authenticated();
  }

  @Override
  @SuppressWarnings("deprecation")
  protected void configure(AuthenticationManagerBuilder users) throws Exception {
    users.inMemoryAuthentication()
        .passwordEncoder(NoOpPasswordEncoder.getInstance())
        .withUser(name).password(password).roles("USER");
  }
}
