package dev.trestle.example;

import static dev.trestle.example.db.Tables.MEMBERSHIPS;
import static dev.trestle.example.db.Tables.ORGANISATIONS;
import static dev.trestle.example.db.Tables.PROJECTS;

import dev.trestle.Module;
import dev.trestle.Trestle;
import dev.trestle.example.db.enums.MemberRole;
import dev.trestle.example.db.tables.records.MembershipsRecord;
import dev.trestle.example.db.tables.records.OrganisationsRecord;
import dev.trestle.http.Access;
import dev.trestle.http.Call;
import dev.trestle.http.Where;
import java.util.List;
import org.jooq.TableField;

/** Organisations, whose members have roles and share projects. */
final class Teams implements Module {
  private static final Where MEMBER = caller(MemberRole.values());
  private static final Where EDITOR = caller(MemberRole.admin, MemberRole.editor);
  private static final Where ADMIN = caller(MemberRole.admin);

  @Override
  public void configure(Trestle.Builder app) {
    app.resource(
        ORGANISATIONS,
        organisations ->
            organisations
                .defaultFromCaller(ORGANISATIONS.FOUNDER_ID, "id")
                .read(Access.USER.where(MEMBER))
                .create(Access.USER)
                .update(Access.USER.where(ADMIN))
                .delete(Access.USER.where(ADMIN))
                .afterCreate(Teams::addFounder));
    Access admins = within(MEMBERSHIPS.ORGANISATION_ID, ADMIN);
    app.resource(
        MEMBERSHIPS,
        memberships ->
            memberships
                .read(within(MEMBERSHIPS.ORGANISATION_ID, MEMBER))
                .create(admins)
                .update(admins.fields(MEMBERSHIPS.ROLE))
                .delete(admins.or(Access.USER.where(Where.isCaller(MEMBERSHIPS.USER_ID)))));
    app.resource(
        PROJECTS,
        projects ->
            projects
                .access(within(PROJECTS.ORGANISATION_ID, EDITOR))
                .read(within(PROJECTS.ORGANISATION_ID, MEMBER)));
  }

  /** The caller has one of these roles in the organisation. */
  private static Where caller(MemberRole... roles) {
    return Where.some(
        MEMBERSHIPS.ORGANISATION_ID,
        Where.isCaller(MEMBERSHIPS.USER_ID).and(Where.in(MEMBERSHIPS.ROLE, List.of(roles))));
  }

  private static Access within(TableField<?, Long> organisation, Where caller) {
    return Access.USER.where(Where.parent(organisation, caller));
  }

  private static void addFounder(OrganisationsRecord organisation, Call call) {
    if (organisation.getFounderId() != null) {
      call.systemRows(MEMBERSHIPS)
          .create(
              new MembershipsRecord(
                  organisation.getId(), organisation.getFounderId(), MemberRole.admin));
    }
  }
}
