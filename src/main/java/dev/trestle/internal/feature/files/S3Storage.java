package dev.trestle.internal.feature.files;

import dev.trestle.config.Config;
import dev.trestle.internal.base.errors.Outage;
import dev.trestle.service.Storage;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Supplier;
import software.amazon.awssdk.core.checksums.RequestChecksumCalculation;
import software.amazon.awssdk.core.checksums.ResponseChecksumValidation;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.model.NoSuchKeyException;

/** Files in S3 or a compatible store. */
public final class S3Storage implements Storage, AutoCloseable {
  private final String bucket;
  private final S3Client client;

  /** Compatible stores mostly lack bucket subdomains and the newer checksums. */
  public S3Storage(String bucket, Config config) {
    this.bucket = bucket;
    client =
        FileSettings.S3
            .configure(S3Client.builder(), config.get(FileSettings.REGION), config)
            .forcePathStyle(config.get(FileSettings.S3.endpoint()).isPresent())
            .requestChecksumCalculation(RequestChecksumCalculation.WHEN_REQUIRED)
            .responseChecksumValidation(ResponseChecksumValidation.WHEN_REQUIRED)
            .build();
  }

  @Override
  public void put(String key, Path file) {
    call(
        () ->
            client.putObject(
                request -> request.bucket(bucket).key(StorageKeys.checked(key)), file));
  }

  @Override
  public Optional<InputStream> open(String key, long offset) {
    String range = offset == 0 ? null : "bytes=" + offset + "-";
    String checked = StorageKeys.checked(key);
    return call(
        () -> {
          try {
            return Optional.of(
                client.getObject(get -> get.bucket(bucket).key(checked).range(range)));
          } catch (NoSuchKeyException e) {
            return Optional.empty();
          }
        });
  }

  @Override
  public void delete(String key) {
    call(
        () -> client.deleteObject(request -> request.bucket(bucket).key(StorageKeys.checked(key))));
  }

  @Override
  public void close() {
    client.close();
  }

  private static <T> T call(Supplier<T> request) {
    try {
      return request.get();
    } catch (SdkException e) {
      IOException cause = new IOException(e.getMessage(), e);
      boolean refused =
          e instanceof software.amazon.awssdk.core.exception.SdkServiceException answer
              && answer.statusCode() < 500
              && !answer.isThrottlingException();
      throw refused
          ? new UncheckedIOException(cause)
          : new Outage("The file store cannot serve this now.", cause);
    }
  }
}
