package dev.trestle.internal.feature.crud;

import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.nested.Links;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.Router;
import java.util.List;
import java.util.Map;

/** The routes that link and unlink a pair of rows. */
record LinkRoutes(ApiResource resource, Relation relation) {
  Reply link(Rows rows, Exchange exchange) {
    rows.write(relation.first().to(), Operation.CREATE);
    Links links = new Links(rows, relation);
    if (!links.link(own(links, exchange), other(exchange))) {
      throw Problem.notFound("One of the two rows does not exist.");
    }
    return Reply.empty(204);
  }

  Reply unlink(Rows rows, Exchange exchange) {
    rows.write(relation.first().to(), Operation.DELETE);
    Links links = new Links(rows, relation);
    if (!links.unlink(own(links, exchange), other(exchange))) {
      // A caller who cannot see the row cannot know that its link is gone.
      rows.read(resource).links(RowKey.parse(resource, exchange.segment(0)), resource.key());
    }
    return Reply.empty(204);
  }

  private Map<ApiField, String> own(Links links, Exchange exchange) {
    if (!relation.isOpenTo(exchange.audience())) {
      throw Router.nothingHere();
    }
    exchange.query().allowOnly(List.of());
    if (new Preconditions(exchange).forWrite() != null
        || (exchange.hasBody() && !exchange.body().equals(Json.object()))) {
      throw Problems.malformed(
          "A link takes no body and no condition. For those, write the row of "
              + relation.first().to()
              + " itself.");
    }
    return links.end(relation.first(), RowKey.parse(resource, exchange.segment(0)));
  }

  private RowKey other(Exchange exchange) {
    return RowKey.parse(relation.target(), exchange.segment(1));
  }
}
