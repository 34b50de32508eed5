package dev.trestle.internal.feature.files;

import dev.trestle.config.Config;
import dev.trestle.internal.base.errors.Outage;
import dev.trestle.service.Storage;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.commons.io.function.Uncheck;
import org.apache.commons.io.input.BoundedInputStream;
import software.amazon.awssdk.core.checksums.RequestChecksumCalculation;
import software.amazon.awssdk.core.checksums.ResponseChecksumValidation;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.core.sync.RequestBody;
import software.amazon.awssdk.http.ContentStreamProvider;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.model.CompletedPart;
import software.amazon.awssdk.services.s3.model.NoSuchKeyException;
import software.amazon.awssdk.services.s3.model.S3Object;

/** Files in S3 or a compatible store. */
public final class S3Storage implements Storage, AutoCloseable {
  /**
   * One request takes 5 GB at most, and has a limit on its time. An upload has 10,000 parts at
   * most.
   */
  private static final long PART = 64L << 20;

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
    if (file.toFile().length() > PART) {
      putInParts(StorageKeys.checked(key), file);
      return;
    }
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

  public List<String> keys(String prefix) {
    return call(
        () ->
            client
                .listObjectsV2Paginator(list -> list.bucket(bucket).prefix(prefix))
                .contents()
                .stream()
                .map(S3Object::key)
                .toList());
  }

  private void putInParts(String key, Path file) {
    long size = file.toFile().length();
    long step = Math.max(PART, size / 9_999);
    String id =
        call(() -> client.createMultipartUpload(start -> start.bucket(bucket).key(key))).uploadId();
    try {
      List<CompletedPart> parts = new ArrayList<>();
      for (long offset = 0; offset < size; offset += step) {
        int number = parts.size() + 1;
        RequestBody body = part(file, offset, Math.min(step, size - offset));
        String tag =
            call(() ->
                    client.uploadPart(
                        part -> part.bucket(bucket).key(key).uploadId(id).partNumber(number), body))
                .eTag();
        parts.add(CompletedPart.builder().partNumber(number).eTag(tag).build());
      }
      call(
          () ->
              client.completeMultipartUpload(
                  end ->
                      end.bucket(bucket)
                          .key(key)
                          .uploadId(id)
                          .multipartUpload(all -> all.parts(parts))));
    } catch (UncheckedIOException e) {
      call(() -> client.abortMultipartUpload(abort -> abort.bucket(bucket).key(key).uploadId(id)));
      throw e;
    }
  }

  private static RequestBody part(Path file, long offset, long length) {
    return RequestBody.fromContentProvider(
        ContentStreamProvider.fromInputStreamSupplier(
            () ->
                Uncheck.get(
                    () ->
                        BoundedInputStream.builder()
                            .setInputStream(
                                Channels.newInputStream(FileChannel.open(file).position(offset)))
                            .setMaxCount(length)
                            .get())),
        length,
        "application/octet-stream");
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
