package dev.trestle.internal.plan;

import dev.trestle.internal.model.ApiResource;
import dev.trestle.internal.model.Audience;
import dev.trestle.internal.text.Digests;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.QueryPart;
import org.jooq.SQLDialect;
import org.jooq.conf.ParamCastMode;
import org.jooq.conf.Settings;
import org.jooq.impl.DSL;

/** One statement while it is built: its aliases and its parameters. */
final class Draft {
  /**
   * Parameters carry no cast: PostgreSQL infers each type, and a cast with a length would cut
   * silently.
   */
  private static final DSLContext RENDERER =
      DSL.using(SQLDialect.POSTGRES, new Settings().withParamCastMode(ParamCastMode.NEVER));

  private final List<Bind> binds = new ArrayList<>();
  private final Set<ApiResource> resources = new LinkedHashSet<>();
  private final Audience.Level level;
  private int aliases;

  Draft(Audience.Level level) {
    this.level = level;
  }

  Source source(ApiResource resource) {
    resources.add(resource);
    return new Source(resource, alias());
  }

  String alias() {
    return "t" + aliases++;
  }

  /**
   * jOOQ carries the bind's number as its value, and so tells us the order of the rendered ones.
   */
  Field<Integer> number(Bind bind) {
    binds.add(bind);
    return DSL.val(binds.size() - 1);
  }

  Field<Object> value(Bind bind) {
    return number(bind).coerce(Object.class);
  }

  Sql render(QueryPart statement) {
    String text = RENDERER.render(statement);
    List<Bind> order =
        RENDERER.extractBindValues(statement).stream()
            .map(number -> binds.get((Integer) number))
            .toList();
    String meaning = text + order.stream().filter(Bind.Constant.class::isInstance).toList() + level;
    return new Sql(
        text,
        order,
        resources.stream().map(ApiResource::table).toList(),
        Digests.brief(Digests.of(meaning)));
  }
}
