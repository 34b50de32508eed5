package dev.trestle.internal.base.json;

/** JSON that is made while it is sent, since it is too large to be held. */
public interface JsonBody {
  void write(JsonOutput out);
}
