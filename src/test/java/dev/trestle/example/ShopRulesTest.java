package dev.trestle.example;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.ids;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.support.DocumentCheck;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ShopRulesTest {
  @RegisterExtension
  static final TrestleExtension api = TrestleExtension.of(new Shop(), new DocumentCheck());

  private static TestClient account(String name) {
    String account =
        "{'name':'%s','email':'%1$s@example.com','password':'long enough'}".formatted(name);
    return api.client()
        .bearer(
            api.client()
                .post("/auth/register", body(account))
                .expect(201)
                .json()
                .get("accessToken")
                .asText());
  }

  @Test
  void onlyMembersSeeProjectsAndTheirRoleSaysWhatTheyMayDo() {
    TestClient founder = account("a");
    TestClient colleague = account("b");
    String project = body("{'organisationId':1,'name':'plan'}");

    assertThat(
            founder
                .post("/api/organisations", body("{'name':'team'}"))
                .expect(201)
                .json()
                .get("name")
                .asText())
        .isEqualTo("team");
    founder.post("/api/projects", project).expect(201);
    assertThat(ids(colleague.get("/api/projects"))).isEmpty();
    colleague
        .post("/api/memberships", body("{'organisationId':1,'userId':2,'role':'admin'}"))
        .expect(400);

    founder.post("/api/organisations/1/memberships", body("{'userId':2}")).expect(201);
    assertThat(ids(colleague.get("/api/projects"))).containsExactly(1);
    colleague.patch("/api/projects/1", body("{'name':'mine'}")).expect(403);
    colleague.patch("/api/memberships/1,2", body("{'role':'editor'}")).expect(403);

    founder.patch("/api/memberships/1,2", body("{'role':'editor'}")).expect(200);
    colleague.patch("/api/projects/1", body("{'name':'ours'}")).expect(200);
    colleague.delete("/api/memberships/1,2").expect(204);
    colleague.get("/api/projects/1").expect(404);
  }

  @Test
  void anOwnerMovesAnOrderOnlyAlongItsSteps() {
    TestClient customer = account("a");
    api.admin().post("/api/products", body("{'name':'Tea','price':2,'stock':5}")).expect(201);
    JsonNode product = api.admin().get("/api/products?name=Tea").json().at("/data/0");
    customer
        .post(
            "/api/orders",
            body(
                "{'address':'1 Example Street','items':[{'productId':"
                    + product.get("id")
                    + ",'quantity':2}]}"))
        .expect(201);

    customer.patch("/api/orders/1", body("{'address':'2 Example Street'}")).expect(200);
    customer.patch("/api/orders/1", body("{'status':'shipped'}")).expect(403);
    api.admin().patch("/api/orders/1", body("{'status':'shipped'}")).expect(400);
    assertThat(customer.get("/api/orders/1").json().get("status").asText()).isEqualTo("pending");
    customer.patch("/api/orders/1", body("{'status':'cancelled'}")).expect(200);
    customer.patch("/api/orders/1", body("{'status':'pending'}")).expect(403);

    assertThat(api.admin().get("/api/products/" + product.get("id")).json().get("stock").asInt())
        .isEqualTo(5);
  }

  @Test
  void theExamplesFunctionListsProductsByTheirDistanceInPrice() {
    api.admin().delete("/api/products?all=true").expect(200);
    JsonNode made =
        api.admin()
            .post(
                "/api/products",
                body("[{'name':'aa','price':5},{'name':'bb','price':1},{'name':'cc','price':6}]"))
            .expect(201)
            .json();
    assertThat(
            column(
                api.client().get("/rpc/similar_products?productId=" + made.at("/data/0/id")),
                "name"))
        .containsExactly("cc", "bb");
  }
}
