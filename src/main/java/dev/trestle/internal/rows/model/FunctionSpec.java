package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.text.DeclaredName;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What is declared about the functions of one name.
 *
 * @param access null if nothing is
 * @param invalidates the resources whose cached answers a call makes stale
 */
public record FunctionSpec(
    DeclaredName name, @Nullable List<Grant> access, List<DeclaredName> invalidates) {}
