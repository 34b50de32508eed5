package dev.trestle.support;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import java.io.ByteArrayOutputStream;

/** Multipart requests. */
public final class Forms {
  public static final String PNG = "\u0089PNG\r\n0123456789";

  private Forms() {}

  /** Each file is a name, a type and its content, whose characters are its bytes. */
  public static TestResponse post(TestClient client, String path, String... files) {
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    for (int i = 0; i < files.length; i += 3) {
      body.writeBytes(
          ("--edge\r\nContent-Disposition: form-data; name=\"file\"; filename=\""
                  + files[i]
                  + "\"\r\nContent-Type: "
                  + files[i + 1]
                  + "\r\n\r\n")
              .getBytes(UTF_8));
      body.writeBytes((files[i + 2] + "\r\n").getBytes(ISO_8859_1));
    }
    body.writeBytes("--edge--\r\n".getBytes(UTF_8));
    return client
        .header("Content-Type", "multipart/form-data; boundary=edge")
        .post(path, body.toByteArray());
  }
}
