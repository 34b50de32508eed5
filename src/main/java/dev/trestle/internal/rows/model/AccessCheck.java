package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Faults;
import dev.trestle.internal.rows.model.ResourceSpec.Mark;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.codec.Codecs;
import java.util.stream.Stream;

/** Stops the start for a declaration about writing that could not mean what it says. */
record AccessCheck(ApiResource resource) {
  void run(Faults faults) {
    for (Operation operation : Operation.values()) {
      faults.each(resource.access().grants(operation), grant -> check(grant, operation));
    }
    faults.each(resource.spec().marked(Mark.LINKABLE), this::checkLinkable);
    faults.each(resource.spec().files, file -> checkFile(file.column()));
    faults.each(Stream.ofNullable(resource.history()).toList(), this::checkHistory);
    faults.attempt(() -> resource.spec().callerDefaults.forEach(this::checkCallerDefault));
  }

  private void checkCallerDefault(String column, DeclaredName value) {
    ApiField field = resource.requireColumn(new DeclaredName(column, value.origin()));
    if (field.column().isComputed() || field.equals(resource.ownerField())) {
      throw value.fault(
          column + " is filled already, by the database or as the owner. Remove its default.");
    }
  }

  private void check(Grant grant, Operation operation) {
    DeclaredName who = grant.who();
    if (grant.after() != null && operation != Operation.UPDATE) {
      throw who.fault(
          "after can only stand under update. Use where to " + operation.verb() + " rows.");
    }
    if ((grant.after() != null || grant.fields() != null)
        && (grant.isFor("admin") || grant.isFor("none"))) {
      throw who.fault("after and fields do not limit " + who.name() + ". Name another role.");
    }
    if (grant.fields() == null) {
      return;
    }
    if (operation == Operation.READ || operation == Operation.DELETE) {
      throw who.fault(
          "fields can only stand under create and update. To keep a column from readers, use hidden, adminOnly or ownerOnly.");
    }
    for (DeclaredName name : grant.fields()) {
      ApiField field = resource.requireColumn(name);
      if (field.column().isComputed() || WriteLimits.isReserved(resource, field)) {
        throw name.fault(
            name.name()
                + " is generated, hidden or for admins, so no entry can let a caller set it. Take it out of fields, or lift that.");
      }
    }
  }

  private void checkLinkable(DeclaredName name) {
    name.requireAmong(
        "foreign key of " + resource + " over",
        resource
            .relations()
            .parents()
            .flatMap(parent -> parent.first().fromColumns().stream())
            .toList());
    Ownership ownership = resource.ownership();
    if (ownership != null
        && !ownership.parents().isEmpty()
        && resource.access().isLinkable(ownership.parents().get(0))) {
      throw name.fault(name.name() + " decides who owns the row, so it cannot be linkable.");
    }
  }

  private void checkFile(DeclaredName name) {
    ApiField field = resource.requireColumn(name);
    if (!field.type().is("uuid") && !Codecs.of(field.type()).isText()) {
      throw name.fault(name.name() + " cannot hold a file's id. Make it a uuid or a text.");
    }
  }

  private void checkHistory(HistorySpec history) {
    history.access().forEach(grant -> check(grant, Operation.READ));
    TableInfo table = resource.table();
    String obstacle =
        table.view()
            ? "it is a view or a foreign table, whose changes no trigger sees. Use the tables that it reads"
            : table.hasChildTables()
                ? "other tables inherit from it. Give those a history, or use partitions"
                : resource.key().isEmpty()
                    ? "it has no key that every reader may see. Add a primary key, or declare key"
                    : null;
    if (obstacle != null) {
      throw history
          .declared()
          .fault(resource + " cannot have a history, because " + obstacle + ".");
    }
  }
}
