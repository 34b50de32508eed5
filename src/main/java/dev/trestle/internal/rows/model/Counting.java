package dev.trestle.internal.rows.model;

/** How the total of a list is found. */
public enum Counting {
  EXACT,
  ESTIMATED,
  NONE
}
