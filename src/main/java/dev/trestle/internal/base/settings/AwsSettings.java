package dev.trestle.internal.base.settings;

import dev.trestle.config.Config;
import dev.trestle.config.Secret;
import dev.trestle.config.Setting;
import dev.trestle.service.StartupException;
import java.net.URI;
import java.time.Duration;
import java.util.Optional;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.StaticCredentialsProvider;
import software.amazon.awssdk.awscore.client.builder.AwsClientBuilder;
import software.amazon.awssdk.core.client.builder.SdkSyncClientBuilder;
import software.amazon.awssdk.http.urlconnection.UrlConnectionHttpClient;
import software.amazon.awssdk.regions.Region;

/** How to reach one service of AWS, or something that speaks its protocol. */
public record AwsSettings(
    Setting<Optional<URI>> endpoint,
    Setting<Optional<String>> keyId,
    Setting<Optional<Secret>> key) {
  public static AwsSettings of(String service) {
    return new AwsSettings(
        Setting.url("aws" + service + "Endpoint").optional(),
        Setting.string("aws" + service + "AccessKeyId").optional(),
        Setting.secret("aws" + service + "SecretAccessKey").optional());
  }

  /** The {@code client} is a service's package and class, such as {@code s3.S3Client}. */
  public static void requireSdk(String client, Setting<?> setting) {
    String sdk = "software.amazon.awssdk";
    Libraries.require(sdk + ".services." + client, sdk + ":" + client.split("\\.", 2)[0], setting);
    Libraries.require(
        sdk + ".http.urlconnection.UrlConnectionHttpClient",
        sdk + ":url-connection-client",
        setting);
  }

  /** With no key, the SDK looks for its own, as on a machine with a role. */
  public <B extends AwsClientBuilder<B, ?> & SdkSyncClientBuilder<B, ?>> B configure(
      B client, String region, Config config) {
    return Sdk.configure(this, client, region, config);
  }

  /** Apart, so that the SDK is loaded only where it is used. */
  private static final class Sdk {
    static <B extends AwsClientBuilder<B, ?> & SdkSyncClientBuilder<B, ?>> B configure(
        AwsSettings settings, B client, String region, Config config) {
      Optional<String> keyId = config.get(settings.keyId);
      Optional<Secret> key = config.get(settings.key);
      if (keyId.isPresent() != key.isPresent()) {
        throw new StartupException(
            "Set both " + settings.keyId + " and " + settings.key + ", or neither.");
      }
      keyId.ifPresent(
          id ->
              client.credentialsProvider(
                  StaticCredentialsProvider.create(
                      AwsBasicCredentials.create(id, key.orElseThrow().reveal()))));
      config.get(settings.endpoint).ifPresent(client::endpointOverride);
      // The URL connection has no limit on a write, and the SDK none on a call.
      client.overrideConfiguration(calls -> calls.apiCallTimeout(Duration.ofMinutes(10)));
      return client.region(Region.of(region)).httpClientBuilder(UrlConnectionHttpClient.builder());
    }
  }
}
