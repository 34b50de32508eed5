package dev.trestle.internal.rows.history;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.access.Permit;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.live.ImageSql;
import dev.trestle.internal.rows.live.LiveResources;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.sql.Conditions;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.RowLayout;
import dev.trestle.internal.rows.sql.Source;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.catalog.ReadPolicy;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jooq.Condition;
import org.jooq.QueryPart;
import org.jooq.impl.DSL;

/**
 * Asks the rules and the policies about versions of rows, for one kind of caller. The statement
 * runs under the caller's role, which cannot read the history, so the versions are its parameter.
 *
 * @param fields those that the rules and the policies read
 */
record VersionJudge(PlanRunner runner, ApiResource resource, List<ApiField> fields, Plan plan) {
  /**
   * The versions that a caller may see, and those among them that are their own. Each is the JSON
   * array of its judged values.
   */
  record Verdicts(List<String> readable, List<String> owned) {}

  static Optional<VersionJudge> of(PlanRunner runner, ApiResource resource, Audience audience) {
    Conditions conditions = runner.plans().conditions(audience);
    LiveResources live = new LiveResources(runner.model());
    Optional<ReadPolicy> policy = live.policy(resource.table().name(), resource, audience);
    if (policy.filter(one -> !one.judgesOldRows(resource.table().name())).isPresent()) {
      throw new Refusal(
          Refusal.Reason.FORBIDDEN,
          "The history of "
              + resource
              + " is closed to you, because its policy for reading looks at the stored rows, and so cannot judge earlier versions.");
    }
    Permit permit = Permit.of(resource.access().historyGrants(), audience);
    boolean forOwners =
        resource.fieldsShownTo(audience).stream().anyMatch(field -> !field.isOpenTo(audience));
    if (policy.isEmpty()
        && permit.all()
        && !forOwners
        && resource.access().permit(Operation.READ, audience).all()) {
      return Optional.empty();
    }
    Source version = conditions.draft().source(resource);
    Condition readable = conditions.visible(version).and(conditions.permits(version, permit));
    Condition owned = forOwners ? conditions.owned(version) : DSL.falseCondition();
    List<ApiField> ofPolicy = resource.columns(policy.map(ReadPolicy::columns).orElse(List.of()));
    List<ApiField> fields =
        resource.fields().stream()
            .filter(field -> ofPolicy.contains(field) || conditions.draft().reads(resource, field))
            .toList();
    QueryPart judged =
        DSL.select(ImageSql.place(version), DSL.field("({0}) is true", owned))
            .from(
                DSL.table("({0})", new ImageSql(conditions, live).shown(resource, fields, 0))
                    .as(version.alias()))
            .where(readable);
    return Optional.of(
        new VersionJudge(
            runner,
            resource,
            fields,
            new Plan(conditions.draft().render(judged), 2, Plan.NO_LAYOUT)));
  }

  /**
   * Adds these versions to the verdicts. One whose values do not fit the present types is seen by
   * nobody.
   */
  void judge(List<String> versions, Identity caller, Verdicts verdicts) {
    List<String> sent = new ArrayList<>();
    ArrayNode images = Json.array();
    for (String version : versions) {
      JsonNode values = Json.parse(version);
      if (IntStream.range(0, fields.size())
          .allMatch(
              i -> RecordedValues.json(fields.get(i), values.get(i).textValue()).isPresent())) {
        ObjectNode image = images.addObject();
        IntStream.range(0, fields.size())
            .forEach(i -> image.set(fields.get(i).column().name(), values.get(i)));
        sent.add(version);
      }
    }
    Operands operands = new Operands();
    operands.add(images.toString(), "history");
    for (StoredRow row :
        runner.rows(plan, operands, Attempt.read(resource, caller), Integer.MAX_VALUE)) {
      String version = sent.get(RowLayout.number(row.cells()[0]) - 1);
      Allowance.current().take(64 + 8L * version.length());
      verdicts.readable.add(version);
      if (RowLayout.isTrue(row.cells()[1])) {
        verdicts.owned.add(version);
      }
    }
  }
}
