// The functions that every contender traces. They stand alone in this folder, for those that rewrite files.

function total(order, rate) {
  let net = 0;
  for (let index = 0; index < order.items.length; index++) net += order.items[index].price;
  return net * (1 + rate);
}

function label(name, count) {
  return name.length + count;
}

async function totalLater(order, rate) {
  return order.items[0].price * (1 + rate);
}

module.exports = { total, label, totalLater };
