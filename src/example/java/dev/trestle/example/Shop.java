package dev.trestle.example;

import dev.trestle.Module;
import dev.trestle.Trestle;

/** The example application. {@code db/api.yaml} names it under {@code modules}. */
public final class Shop implements Module {
  @Override
  public void configure(Trestle.Builder app) {
    app.module(new TaskList())
        .module(new Products())
        .module(new Blog())
        .module(new Ordering())
        .module(new Teams())
        .module(new Mailings());
  }
}
