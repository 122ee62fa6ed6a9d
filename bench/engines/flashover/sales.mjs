export const schema = {
  id: "number",
  time: "date",
  customer: "number",
  quantity: "number",
  cents: "number",
  discount: "number",
  returned: "boolean",
};

export const revenueByCategory = (sales) =>
  sales
    .filter((sale) => sale.quantity >= 2 && sale.discount < 0.2)
    .map((sale) => [sale.category, sale.quantity * sale.cents])
    .reduceByKey((a, b) => a + b)
    .collect();
