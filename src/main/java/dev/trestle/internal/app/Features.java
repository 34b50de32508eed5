package dev.trestle.internal.app;

import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.accounts.AccountsFeature;
import dev.trestle.internal.feature.backup.BackupFeature;
import dev.trestle.internal.feature.cache.CacheFeature;
import dev.trestle.internal.feature.changes.ChangesFeature;
import dev.trestle.internal.feature.client.ClientFeature;
import dev.trestle.internal.feature.convert.ConvertFeature;
import dev.trestle.internal.feature.crud.CrudFeature;
import dev.trestle.internal.feature.csv.CsvFeature;
import dev.trestle.internal.feature.files.FilesFeature;
import dev.trestle.internal.feature.functions.FunctionsFeature;
import dev.trestle.internal.feature.history.HistoryFeature;
import dev.trestle.internal.feature.jobs.JobsFeature;
import dev.trestle.internal.feature.mail.MailFeature;
import dev.trestle.internal.feature.move.MoveFeature;
import dev.trestle.internal.feature.operations.OperationsFeature;
import dev.trestle.internal.feature.review.ReviewFeature;
import dev.trestle.internal.feature.seeds.SeedsFeature;
import dev.trestle.internal.feature.site.SiteFeature;
import dev.trestle.internal.feature.studio.StudioFeature;
import java.util.List;
import java.util.stream.Stream;

/** Trestle's features. Their routes stand in the OpenAPI document in this order. */
public final class Features {
  private Features() {}

  public static List<Feature> all() {
    JobsFeature jobs = new JobsFeature();
    return List.of(
        new CrudFeature(),
        new CsvFeature(),
        new FunctionsFeature(),
        new OperationsFeature(),
        new ChangesFeature(jobs),
        new HistoryFeature(),
        jobs,
        new CacheFeature(),
        new FilesFeature(),
        new AccountsFeature(jobs),
        new MailFeature(),
        new BackupFeature(jobs),
        new MoveFeature(),
        new ConvertFeature(),
        new SeedsFeature(),
        new ClientFeature(),
        new SiteFeature(),
        new StudioFeature(),
        new ReviewFeature());
  }

  /** Every variable that Trestle itself reads. */
  public static List<String> variables() {
    return variables(groups(all()));
  }

  /** Those of these groups, and {@code PORT}, which is a second name of the port. */
  public static List<String> variables(Stream<SettingGroup> groups) {
    Stream<Setting<?>> settings = groups.flatMap(group -> group.settings().stream());
    return Stream.concat(settings.map(Setting::toString), Stream.of("PORT")).toList();
  }

  public static Stream<SettingGroup> groups(List<Feature> features) {
    return Stream.of(
            Stream.of(AppSettings.GROUP, ServerSettings.GROUP, DatabaseSettings.GROUP),
            features.stream().flatMap(feature -> feature.settings().stream()),
            Stream.of(LimitSettings.GROUP))
        .flatMap(groups -> groups);
  }
}
