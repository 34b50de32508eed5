import { createClient } from "./api.js";
import { equal, typed } from "./expect.js";

export default async function (url: string, token: string) {
  const api = createClient({ url, token });
  const customer = await api.from("customers").get("ALFKI", {
    include: ["orders.orderDetails.product"],
    children: { orders: { sort: ["orderDate"], limit: 1 } },
  });
  typed<true | undefined>()(customer.ordersTruncated);
  equal([customer.orders[0]!.orderId, customer.ordersTruncated], [10643, true]);
  const lines = [
    { productId: 11, quantity: 3 },
    { productId: 1, quantity: 1, unitPrice: 18, discount: 0 },
  ];
  const order = await api
    .from("orders")
    .update(10248, { orderDetails: { $set: lines } }, { fields: ["orderDetails.quantity"] });
  equal(order, { orderDetails: [{ quantity: 1 }, { quantity: 3 }] });
}

export function mistakes(api: ReturnType<typeof createClient>) {
  api.from("customers").get(1); // error
  api.from("order_details").get({ orderId: 1 }); // error
  api.from("orders").update(1, { orderDetails: { $add: [{ productId: 1 }] } }); // error
}
