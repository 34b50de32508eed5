package dev.trestle.internal.feature.backup;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.internal.store.postgres.EmbeddedPostgres;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.service.StartupException;
import dev.trestle.support.Projects;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveOutputStream;
import org.apache.commons.compress.archivers.tar.TarConstants;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Archives that are cut, altered or made up. */
class ArchiveTest {
  private final Path folder = Projects.temporary();

  private interface Content {
    void addTo(ArchiveWriter archive) throws IOException;
  }

  private static byte[] archive(Content content) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    ArchiveWriter writer = new ArchiveWriter(bytes, megabytes -> {});
    content.addTo(writer);
    writer.finish();
    return bytes.toByteArray();
  }

  private static byte[] repacked(byte[] archive, String from, String to) throws IOException {
    String tar = new String(unpacked(archive), ISO_8859_1);
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(bytes)) {
      out.write(tar.replace(from, to).getBytes(ISO_8859_1));
    }
    return bytes.toByteArray();
  }

  private void read(byte[] archive) throws IOException {
    new ArchiveReader(Files.write(folder.resolve("archive"), archive), megabytes -> {})
        .read(ArchiveReader.Sink.NOWHERE);
  }

  @Test
  void everyCutAndEveryFlipThatAltersTheContentIsRefused() throws IOException {
    byte[] whole = archive(writer -> writer.text("files/ä" + "a".repeat(200), "content"));
    read(whole);
    for (int at = 0; at < whole.length; at++) {
      byte[] cut = Arrays.copyOf(whole, at);
      assertThatThrownBy(() -> read(cut)).isInstanceOf(StartupException.class);
      byte[] flipped = whole.clone();
      flipped[at] ^= -1;
      if (!unpacksAlike(flipped, whole)) {
        assertThatThrownBy(() -> read(flipped)).isInstanceOf(StartupException.class);
      }
    }
  }

  /** A flip may hit the header's time, or point a back-reference at equal bytes. */
  private static boolean unpacksAlike(byte[] flipped, byte[] whole) throws IOException {
    byte[] content = unpacked(whole);
    try {
      return Arrays.equals(unpacked(flipped), content);
    } catch (IOException damaged) {
      return false;
    }
  }

  private static byte[] unpacked(byte[] archive) throws IOException {
    return new GZIPInputStream(new ByteArrayInputStream(archive)).readAllBytes();
  }

  @Test
  void aRepackedOrLaterArchiveIsRefused() throws IOException {
    byte[] whole = archive(writer -> writer.text("files/a", "content"));
    assertThatThrownBy(() -> read(repacked(whole, "content", "CONTENT")))
        .hasMessageContaining("has been altered");
    assertThatThrownBy(() -> read(repacked(whole, "\"format\":1", "\"format\":2")))
        .hasMessageContaining("later version");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "../out",
        "files/../../out",
        "files//out",
        "other",
        "postgres/tablespace_map",
        "postgres/standby.signal"
      })
  void nothingIsWrittenOutsideTheDataFolder(String name) throws IOException {
    Path file = Files.write(folder.resolve("archive"), archive(writer -> writer.text(name, "x")));
    assertThatThrownBy(
            () -> new Restore(new DataDir(folder.resolve("data"))).from(file, megabytes -> {}))
        .hasMessageContaining("which no backup of Trestle does");
    try (Stream<Path> left = Files.walk(folder)) {
      assertThat(left.map(path -> folder.relativize(path).toString()))
          .containsExactlyInAnyOrder("", "archive", "data", "data/.gitignore");
    }
  }

  @Test
  void aLinkIsRefused() throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (TarArchiveOutputStream tar = new TarArchiveOutputStream(new GZIPOutputStream(bytes))) {
      byte[] head = "{\"format\":1}".getBytes(UTF_8);
      TarArchiveEntry first = new TarArchiveEntry(ArchiveFormat.FIRST);
      first.setSize(head.length);
      tar.putArchiveEntry(first);
      tar.write(head);
      tar.closeArchiveEntry();
      TarArchiveEntry link = new TarArchiveEntry("files", TarConstants.LF_SYMLINK);
      link.setLinkName("..");
      tar.putArchiveEntry(link);
      tar.closeArchiveEntry();
    }
    assertThatThrownBy(() -> read(bytes.toByteArray())).hasMessageContaining("holds 'files'");
  }

  @Test
  void aRestoredDatabaseFollowsNoSettingOutOfItsFolder() throws IOException {
    DataDir original = new DataDir(folder.resolve("original"));
    Path outside = folder.resolve("outside.pid");
    try (EmbeddedPostgres server = EmbeddedPostgres.open(original, Optional::empty);
        PlainSql sql = new PlainSql(server.connection().connect())) {
      sql.execute("alter system set external_pid_file = '" + outside + "'");
      sql.execute("alter system set work_mem = '9MB'");
      new Backup(server.connection(), original).to(folder.resolve("archive"), megabytes -> {});
    }
    DataDir copy = new DataDir(folder.resolve("copy"));
    new Restore(copy).from(folder.resolve("archive"), megabytes -> {});
    try (EmbeddedPostgres server = EmbeddedPostgres.open(copy, Optional::empty);
        PlainSql sql = new PlainSql(server.connection().connect())) {
      assertThat(sql.texts("show work_mem")).containsExactly("9MB");
      assertThat(outside).doesNotExist();
    }
  }
}
