package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Faults;
import dev.trestle.internal.rows.model.ApiField.Exposure;
import dev.trestle.internal.rows.model.ResourceSpec.Mark;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.codec.Codecs;

/** Stops the start for a declaration about writing that could not mean what it says. */
record AccessCheck(ApiResource resource) {
  void run(Faults faults) {
    for (Operation operation : Operation.values()) {
      faults.each(resource.access().grants(operation), grant -> check(grant, operation));
    }
    faults.each(resource.spec().marked(Mark.LINKABLE), this::checkLinkable);
    faults.each(
        resource.spec().marked(Mark.FILE).stream()
            .filter(name -> resource.column(name.name()) != null)
            .toList(),
        this::checkFile);
    faults.attempt(this::checkCallerDefaults);
  }

  private void checkCallerDefaults() {
    resource
        .spec()
        .callerDefaults
        .forEach(
            (column, value) -> {
              ApiField field = field(new DeclaredName(column, value.origin()));
              if (field.column().isComputed() || field.equals(resource.ownerField())) {
                throw value.fault(
                    column
                        + " is filled already, by the database or as the owner. Remove its default.");
              }
            });
  }

  private void check(Grant grant, Operation operation) {
    if (grant.after() != null && operation != Operation.UPDATE) {
      throw grant
          .who()
          .fault("after can only stand under update. Use where to " + operation.verb() + " rows.");
    }
    if ((grant.after() != null || grant.fields() != null)
        && (grant.isFor("admin") || grant.isFor("none"))) {
      throw grant
          .who()
          .fault("after and fields do not limit " + grant.who().name() + ". Name another role.");
    }
    if (grant.fields() == null) {
      return;
    }
    if (operation == Operation.READ || operation == Operation.DELETE) {
      throw grant
          .who()
          .fault(
              "fields can only stand under create and update. To keep a column from readers, use hidden, adminOnly or ownerOnly.");
    }
    for (DeclaredName name : grant.fields()) {
      ApiField field = field(name);
      if (field.column().isComputed()
          || resource.accounts().isGuarded(field)
          || field.writers() == Exposure.HIDDEN
          || field.writers() == Exposure.ADMIN_ONLY) {
        throw name.fault(
            name.name()
                + " is generated, hidden or for admins, so no entry can let a caller set it. Take it out of fields, or lift that.");
      }
    }
  }

  private void checkLinkable(DeclaredName name) {
    name.requireAmong(
        "foreign key of " + resource + " over",
        resource.relations().preferred().values().stream()
            .filter(relation -> relation.kind() == Relation.Kind.PARENT)
            .flatMap(parent -> parent.first().fromFields().stream())
            .map(field -> field.column().name())
            .toList());
    Ownership ownership = resource.ownership();
    if (ownership != null
        && !ownership.parents().isEmpty()
        && resource.access().isLinkable(ownership.parents().get(0))) {
      throw name.fault(name.name() + " decides who owns the row, so it cannot be linkable.");
    }
  }

  private void checkFile(DeclaredName name) {
    PgType type = field(name).type();
    if (!type.is("uuid") && !Codecs.of(type).isText()) {
      throw name.fault(name.name() + " cannot hold a file's id. Make it a uuid or a text.");
    }
  }

  private ApiField field(DeclaredName name) {
    ApiField field = resource.column(name.name());
    if (field == null) {
      throw name.unknown(
          "column of " + resource + " named",
          resource.table().columns().stream().map(Column::name).toList());
    }
    return field;
  }
}
