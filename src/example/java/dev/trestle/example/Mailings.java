package dev.trestle.example;

import static dev.trestle.example.db.Tables.ORDERS;
import static dev.trestle.example.db.Tables.USERS;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.Module;
import dev.trestle.Trestle;
import dev.trestle.config.Setting;
import dev.trestle.service.Mail;
import dev.trestle.service.Mailer;
import dev.trestle.worker.Job;
import dev.trestle.worker.Queue;
import dev.trestle.worker.Schedule;
import java.time.OffsetDateTime;
import java.util.Map;

/**
 * Mail goes through queues, so it is sent only for what was committed, and survives a mail server's
 * outage.
 */
final class Mailings implements Module {
  static final Queue<Receipt> RECEIPTS = Queue.of("receipts", Receipt.class).retries(5);
  private static final Queue<Welcome> WELCOMES = Queue.of("welcomes", Welcome.class).retries(5);
  private static final Setting<String> REPORT_TO =
      Setting.string("reportTo").orElse("shop@example.com");

  record Receipt(long orderId) {}

  record Welcome(String email, String name) {}

  @Override
  public void configure(Trestle.Builder app) {
    app.settings(REPORT_TO);
    app.resource(
        USERS,
        users ->
            users.afterCreate(
                (user, call) ->
                    call.enqueue(WELCOMES, new Welcome(user.getEmail(), user.getName()))));
    app.consume(
        WELCOMES,
        (welcome, job) ->
            job.service(Mailer.class)
                .send(
                    Mail.to(welcome.email)
                        .subject("Welcome")
                        .text("Hello " + welcome.name + ", your account is ready.")));
    app.consume(RECEIPTS, Mailings::sendReceipt);
    app.worker("daily-report", Schedule.cron("0 9 * * *"), Mailings::sendReport).retries(3);
  }

  private static void sendReceipt(Receipt receipt, Job job) {
    job.sql()
        .select(USERS.EMAIL, ORDERS.TOTAL)
        .from(ORDERS)
        .join(USERS)
        .onKey()
        .where(ORDERS.ID.eq(receipt.orderId))
        .fetchOptional()
        .ifPresent(
            order ->
                job.service(Mailer.class)
                    .send(
                        Mail.to(order.value1())
                            .subject("Order " + receipt.orderId)
                            .text("Your total is " + order.value2() + ".")));
  }

  private static void sendReport(Job job) {
    JsonNode day =
        job.systemRows(ORDERS)
            .aggregate(
                Map.of(
                    "createdAt.gt", OffsetDateTime.now(job.clock()).minusDays(1), "sum", "total"))
            .at("/data/0");
    int orders = day.get("count").asInt();
    job.service(Mailer.class)
        .send(
            Mail.to(job.config().get(REPORT_TO))
                .subject("Daily report")
                .text(
                    "Orders in the last day: "
                        + orders
                        + "\nTheir total: "
                        + day.at("/sum/total").asText("0")));
    job.result(Map.of("orders", orders));
  }
}
