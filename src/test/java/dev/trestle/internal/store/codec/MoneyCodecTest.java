package dev.trestle.internal.store.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MoneyCodecTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          1.234.567,50 € | 12.5 | 12,5
          1.234.567,50 € | -1.234,50 € | -1234,50
          1.234.567,50 € | 12,50 | 12,50
          1.234.567,50 € | 1.200 |
          1.234.567,50 € | 1,234.50 |
          1\u202f234\u202f567,50 € | 1 234,50 € | 1234,50
          ￥1,234,568 | ￥-1,234 | -1234
          ₹12,34,567.50 | ₹1,00,000.00 | 100000.00
          kr. 1.234.567,50 | kr. -5,00 | -5,00
          """)
  void readsTheServersFormAndPlainNumbers(String sample, String sent, String stored) {
    MoneyCodec codec = new MoneyCodec(sample);
    if (stored == null) {
      assertThatThrownBy(() -> codec.parse(sent)).hasMessageContaining(sample);
    } else {
      assertThat(codec.parse(sent)).isEqualTo(stored);
    }
  }
}
