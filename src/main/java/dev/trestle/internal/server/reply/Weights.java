package dev.trestle.internal.server.reply;

import dev.trestle.internal.server.body.MediaTypes;
import java.util.List;
import java.util.Locale;
import org.eclipse.jetty.http.ComplianceViolation;
import org.eclipse.jetty.http.QuotedQualityCSV;

/** The weights that an {@code Accept} or {@code Accept-Encoding} header gives its values. */
public final class Weights extends QuotedQualityCSV {
  public Weights(String header) {
    addValue(header.toLowerCase(Locale.ROOT));
  }

  /** The weight of the first of these names that the header lists, or 0. */
  public double of(String... names) {
    List<QualityValue> listed = getQualityValues();
    for (String name : names) {
      for (QualityValue value : listed) {
        if (MediaTypes.base(value.getValue()).equals(name)) {
          return value.getWeight();
        }
      }
    }
    return 0;
  }

  /** These headers state a preference, so stray spaces or quotes do not fail the request. */
  @Override
  protected void onComplianceViolation(ComplianceViolation violation, String value) {}
}
