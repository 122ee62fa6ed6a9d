// The module in which a program configures its packages once.
import dayjs from "dayjs";
import quarterOfYear from "dayjs/plugin/quarterOfYear.js";
import Decimal from "decimal.js";

dayjs.extend(quarterOfYear);
Decimal.set({ precision: 6 });

export const share = (amount, parts) => new Decimal(amount).div(parts).toString();
