package dev.trestle.internal.rows.model;

import java.util.List;

/** The column that holds the owner's id, in this table or at the end of a chain of parents. */
public record Ownership(List<Relation> parents, ApiField field) {}
