package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Faults;
import dev.trestle.internal.rows.model.ResourceSpec.Mark;
import dev.trestle.internal.store.codec.Codecs;

/** Stops the start for a declaration about writing that could not mean what it says. */
record AccessCheck(ApiResource resource) {
  void run(Faults faults) {
    for (Operation operation : Operation.values()) {
      faults.each(resource.access().grants(operation), grant -> check(grant, operation));
    }
    faults.each(resource.spec().marked(Mark.LINKABLE), this::checkLinkable);
    faults.each(resource.spec().marked(Mark.FILE), this::checkFile);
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
    ApiField field = resource.column(name.name());
    if (field != null && !field.type().is("uuid") && !Codecs.of(field.type()).isText()) {
      throw name.fault(name.name() + " cannot hold a file's id. Make it a uuid or a text.");
    }
  }
}
