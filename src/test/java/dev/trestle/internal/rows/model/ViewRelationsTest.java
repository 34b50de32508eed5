package dev.trestle.internal.rows.model;

import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.ids;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.support.Projects;
import dev.trestle.testing.TrestleExtension;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ViewRelationsTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
          create schema base;
          create table base.authors (id int primary key, name text);
          create table base.books (id int primary key, author_id int references base.authors);
          create table base.tags (id int primary key);
          create table base.book_tags (book_id int references base.books, tag_id int references base.tags, primary key (book_id, tag_id));
          create view authors as select id, name from base.authors;
          create view books as select id, author_id as writer_id from base.books;
          create view tags as table base.tags;
          create view book_tags as table base.book_tags;
          insert into authors values (1, 'a'), (2, 'b'); insert into books values (1, 2), (2, 2);
          insert into tags values (7), (8); insert into book_tags values (1, 8);
          """,
          "");

  @Test
  void viewsOverTablesThatAreNotServedHaveTheirRelations() {
    JsonNode book =
        api.admin().get("/api/books?id=1&include=writer,tags").expect(200).json().at("/data/0");
    assertThat(book.at("/writer/name").asText()).isEqualTo("b");
    assertThat(column(book.get("tags"), "id")).containsExactly("8");
    assertThat(ids(api.admin().get("/api/authors?books.id=2"))).containsExactly(2);
  }
}
