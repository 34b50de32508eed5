package dev.trestle.internal.feature.csv;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class CsvTest {
  private static final String CLEAN =
      "name,unitPrice,inStock,soldOn\nCafé,1234.5,true,2026-03-04\nTea,2,false,2026-12-31\n";

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
      create table goods (name text unique, unit_price numeric, in_stock boolean, sold_on date);
      create table cells (id int generated always as identity primary key, parent_id int references cells, t text, n int, d numeric, doc json, tags text[], kind text not null default 'x', password text);
      create table shifts (day date, start time, span interval, weight_kg int, "Dose (mg/dL)" int, tags text[]);
      create table notes (id serial primary key, owner_id int, text text);
      """,
          "resources: {notes: {owner: owner_id, access: owner, fields: {text: {trim: true}}}}");

  private static TestResponse load(String path, Object file) {
    return api.admin().header("Content-Type", "text/csv").post("/api/" + path, file);
  }

  private static List<String> places(TestResponse refusal, int status) {
    return refusal
        .expect(status)
        .json()
        .get("details")
        .valueStream()
        .map(
            fault ->
                fault.get("line")
                    + " "
                    + fault.get("column").asText()
                    + " "
                    + fault.get("code").asText())
        .toList();
  }

  static Stream<byte[]> savedFiles() {
    return Stream.concat(
        Stream.of(
            CLEAN.getBytes(StandardCharsets.UTF_16),
            ("\uFEFF" + CLEAN.replace(',', '\t')).getBytes(StandardCharsets.UTF_16LE),
            ("\uFEFF" + CLEAN).getBytes(Charset.forName("UTF-32LE"))),
        Stream.of(
                "\uFEFF" + CLEAN.replace("\n", "\r\n"),
                "sep=|\n" + CLEAN.replace(',', '|'),
                "Our goods,,,\n\n" + CLEAN.replace("\nT", "\n\n,,,\nT"),
                CLEAN.replace("\n", ",\n").strip(),
                "NAME; Unit Price ;in_stock;Sold-On\nCafé;1.234,5;Yes;04.03.2026\nTea;2;no;31.12.2026",
                "name,unitPrice,inStock,soldOn\nCafé,\"1,234.5\",Y,3/4/2026\nTea,2,0,12/31/2026",
                "name,unitPrice,inStock,soldOn\nCafé,1 234.5,TRUE,\"March 4, 2026\"\nTea,2,f,31-Dec-2026")
            .map(text -> text.getBytes(UTF_8)));
  }

  @ParameterizedTest
  @MethodSource("savedFiles")
  void readsAFileAsPeopleSaveIt(byte[] file) {
    assertThat(load("goods", file).expect(201).json()).isEqualTo(json("{'imported':2}"));
    assertThat(api.client().get("/api/goods?format=csv").text())
        .isEqualTo(CLEAN.replace("\n", "\r\n"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
    day          | 3/14/1980 0:00        | day      | 1980-03-14
    day          | 1980-03-14 00:00:00   | day      | 1980-03-14
    start        | 9:00                  | start    | 09:00:00
    start        | 2:30 PM               | start    | 14:30:00
    start        | 09:00:00.123456       | start    | 09:00:00.123456
    span         | 1:30:00               | span     | PT1H30M
    span         | 1 mon -2 days +03:00:00 | span   | P1M-2DT3H
    Weight (kg)  | 7                     | weightKg | 7
    Dose (mg/dL) | 7                     | doseMgDL | 7
    """)
  void readsASpreadsheetsCells(String heading, String cell, String field, String stored) {
    load("shifts", heading + "\n" + cell).expect(201);
    assertThat(column(api.client().get("/api/shifts"), field)).containsExactly(stored);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
    shifts                | day\\n3/14/80       | four digits
    shifts                | day\\n3/14/1980 9:00 | must be a date
    shifts                | span\\n1:30         | ISO 8601
    shifts                | tags\\na            | must be an array
    shifts                | day,start1980-03-14 | --data-binary
    goods?onConflict=name | inStock\\nyes       | not a column of the file
    """)
  void namesTheFixForAMistake(String path, String file, String fix) {
    assertThat(load(path, file.replace("\\n", "\n")).expect(400).text()).contains(fix);
  }

  @Test
  void namesTheFixForAWorkbookOrAWrongType() {
    assertThat(detail(load("goods", new byte[] {'P', 'K', 3, 4, 0}), 400))
        .contains("Save its sheet as CSV");
    assertThat(
            detail(api.admin().header("Content-Type", "text/plain").post("/api/goods", CLEAN), 415))
        .contains("text/csv");
  }

  @Test
  void anOptionIsObeyedOrRefused() {
    load("goods?dateOrder=mdy", "soldOn\n03.04.2026\n").expect(201);
    assertThat(column(api.client().get("/api/goods"), "soldOn")).containsExactly("2026-03-04");
    load("goods?encoding=klingon", CLEAN).expect(400);
    api.client().get("/api/goods?format=csv&page=2").expect(400);
  }

  @Test
  void neverGuesses() {
    String file = "unitPrice;soldOn\n1,234;03/04/2026\n";
    assertThat(column(load("goods", file).expect(400).json().get("details"), "message"))
        .satisfiesExactly(
            one -> assertThat(one).contains("decimal"),
            two -> assertThat(two).contains("dateOrder"));
    load("goods?decimal=comma&dateOrder=dmy", file).expect(201);
    assertThat(
            api.client()
                .header("Accept", "text/csv")
                .get("/api/goods?fields=unitPrice,soldOn")
                .text())
        .isEqualTo("unitPrice,soldOn\r\n1.234,2026-04-03\r\n");
    assertThat(places(load("goods", "name,colour\na,b"), 400))
        .containsExactly("1 colour unknown_field");
    assertThat(places(load("goods", "name,inStock\na,yes,more\nb\n"), 400))
        .containsExactly("2  extra_cell", "3  missing_cells");
    assertThat(detail(load("goods", "name\n\"a\nb\n"), 400)).contains("never closed");
  }

  @Test
  void aFaultAnywhereLeavesTheTableAsItWas() {
    String rows =
        IntStream.range(0, 3_000)
            .mapToObj(i -> "n" + i + ",1\n")
            .collect(Collectors.joining("", "name,unitPrice\n", ""));
    assertThat(places(load("goods", rows + "n0,1"), 409)).containsExactly("3002 name not_unique");
    JsonNode many = load("goods", rows.replace(",1", ",x")).expect(400).json();
    assertThat(List.of(many.get("details").size(), many.get("faults").asInt()))
        .containsExactly(100, 3_000);
    assertThat(load("goods?dryRun=true", rows).expect(200).json())
        .isEqualTo(json("{'imported':3000,'dryRun':true}"));
    assertThat(total(api.client().get("/api/goods"))).isZero();
    load("goods", rows).expect(201);
    load("goods?onConflict=name", "name,unitPrice\nn1,5\nnew,5").expect(201);
    assertThat(total(api.client().get("/api/goods?unitPrice=5"))).isEqualTo(2);
    assertThat(api.client().get("/api/goods?format=csv").text()).hasLineCount(3_002);
  }

  @Test
  void exportThenImportGivesTheSameRows() {
    api.sql()
        .execute(
            """
        insert into cells (t, n, d, doc, tags, password) select t, -3, 1.234, doc::json, array[t], 'hunter2'
        from unnest(array[null, '', 'NULL', '=1+1', '''x', '''=y', '-3', e'a,"b"\\n\\\\'], array['null', '{"a":  1}', '"=x"']) u (t, doc);
        update cells set parent_id = 8""");
    String rows =
        "select string_agg((id, parent_id, t, n, d, doc, tags)::text, '' order by id) from cells";
    Object before = api.sql().fetchValue(rows);
    String file = api.admin().get("/api/cells?format=csv").text();
    assertThat(file).contains(",\"'=1+1\",-3,").doesNotContain("hunter2");
    api.sql().execute("truncate cells restart identity");
    load("cells", file).expect(201);
    assertThat(api.sql().fetchValue(rows)).isEqualTo(before);
    load("cells", "t,kind\na,\nb,y").expect(201);
    assertThat(
            api.admin()
                .get("/api/cells?format=csv&id.gt=7&fields=id,kind,parent.t&sort=-id&limit=2")
                .text())
        .isEqualTo("id,kind,parent.t\r\n10,y,\r\n9,x,\r\n");
  }

  @Test
  void rulesAndOwnersApplyToEveryRow() {
    TestResponse loaded =
        Jwts.as(api, "1")
            .header("Content-Type", "text/csv")
            .post("/api/notes", "ownerId,text\n2, a ");
    assertThat(loaded.expect(201).json().get("imported").asInt()).isEqualTo(1);
    assertThat(Stream.of("1", "2").map(id -> Jwts.as(api, id).get("/api/notes?format=csv").text()))
        .containsExactly("id,ownerId,text\r\n1,1,a\r\n", "id,ownerId,text\r\n");
  }
}
