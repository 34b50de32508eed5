package dev.trestle.internal.rows.sql;

import static dev.trestle.support.Answers.allPages;
import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.json;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Projects;
import dev.trestle.testing.TrestleExtension;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AggregatesTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
              """
      create type size as enum ('s', 'm');
      create table sales (id int primary key, at timestamptz, day date, total numeric, big bigint, took interval, size size, note text, cost int, doc json);
      create table tags (sale_id int references sales, name text);
      create table quiet (id int primary key, a int, b int);
      insert into sales values (1, '2023-12-31 23:30Z', '2024-01-03', 0.1, 9223372036854775807, '1 hour', 'm', 'b', 1, '{}'),
        (2, '2024-01-01 10:10Z', '2024-05-01', 0.2, 9223372036854775807, '2 hours', 's', 'a', 1, '{ }'), (3, null, null, null, null, null, 's', null, 1, null);
      insert into tags values (1, 'x'), (1, 'x');
      create table off (id int);
      """,
              "resources: {sales: {hidden: [cost]}, quiet: {filterable: [a]}, off: {aggregate: false}}")
          .keepData();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      sum=total,big,took                  | [{'count':3,'sum':{'total':0.3,'big':18446744073709551614,'took':'PT3H'}}]
      id=9&sum=total                      | [{'count':0,'sum':{'total':null}}]
      id=9&by=size                        | []
      min=size,note&max=at&distinct=size,doc | [{'count':3,'min':{'size':'s','note':'a'},'max':{'at':'2024-01-01T10:10:00Z'},'distinct':{'size':2,'doc':1}}]
      by=at.year                          | [{'by':{'at.year':'2023-01-01'},'count':1},{'by':{'at.year':'2024-01-01'},'count':1},{'by':{'at.year':null},'count':1}]
      by=at.day&zone=Europe/Paris&id.lt=3 | [{'by':{'at.day':'2024-01-01'},'count':2}]
      by=at.hour&zone=Asia/Kolkata&id=2   | [{'by':{'at.hour':'2024-01-01T09:30:00Z'},'count':1}]
      by=day.week,day.quarter&id=1        | [{'by':{'day.week':'2024-01-01','day.quarter':'2024-01-01'},'count':1}]
      by=size&having={'count':{'$gte':2}} | [{'by':{'size':'s'},'count':2}]
      by=size&sort=-by.size&limit=1       | [{'by':{'size':'m'},'count':1}]
      tags.name=x&sum=total               | [{'count':1,'sum':{'total':0.1}}]
      """)
  void givesTheGroups(String query, String expected) {
    assertThat(api.client().get("/aggregate/sales?" + body(query)).expect(200).json().get("data"))
        .isEqualTo(json(expected));
  }

  @Test
  void groupsArePagedAndExported() {
    assertThat(allPages(api.client(), "/aggregate/sales?by=id&limit=1")).hasSize(3);
    assertThat(total(api.client().get("/aggregate/sales?by=size&page=7"))).isEqualTo(2);
    assertThat(api.client().get("/aggregate/sales?by=size&sum=total&format=csv").text())
        .isEqualTo("by.size,count,sum.total\r\ns,2,0.2\r\nm,1,0.1\r\n");
    api.client().get("/aggregate/off").expect(404);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      sales?sum=note            | id, total, big, took
      sales?sum=totl            | 'total'
      sales?sum=cost            | is not a name
      sales?by=tags.name        | to-one relation
      sales?by=at.decade        | year, quarter
      sales?by=note.year        | a date or a timestamp
      sales?zone=CET            | Europe/Paris
      sales?zone=%2B02          | Europe/Paris
      sales?sort=sum.total      | 'count'
      sales?having={'size':'s'} | $not, count
      quiet?sum=b               | is not a name
      """)
  void aFaultSaysWhatWouldWork(String path, String hint) {
    assertThat(api.client().get("/aggregate/" + body(path)).expect(400).text()).contains(hint);
  }
}
