import Ajv from "ajv";
import addFormats from "ajv-formats";
import Joi from "joi";
import * as v from "valibot";
import validator from "validator";
import * as yup from "yup";
import { done, job } from "./support/job.cjs";

const users = [
  { email: "ann@example.com", age: 31 },
  { email: "nobody", age: 4 },
  { email: "bo@example.com", age: -1 },
];

const isAged = new Ajv().compile({ type: "object", properties: { age: { type: "integer", minimum: 0 } } });
await job("ajv: a compiled schema", (sc) =>
  sc
    .parallelize(users, 2)
    .map((user) => (isAged(user) ? "ok" : isAged.errors[0].message))
    .collect(),
);

const ajv = new Ajv({ allErrors: true });
addFormats(ajv);
const hasEmail = ajv.compile({ type: "object", properties: { email: { type: "string", format: "email" } } });
await job("ajv-formats: formats added to an instance", (sc) =>
  sc
    .parallelize(users, 2)
    .filter((user) => hasEmail(user))
    .collect(),
);

const joiUser = Joi.object({ email: Joi.string().email(), age: Joi.number().min(0) });
await job("joi: validate", (sc) =>
  sc
    .parallelize(users, 2)
    .map((user) => joiUser.validate(user).error?.message ?? "ok")
    .collect(),
);

const yupUser = yup.object({ email: yup.string().email().required(), age: yup.number().positive() });
await job("yup: async validation", (sc) =>
  sc
    .parallelize(users, 2)
    .filter((user) => yupUser.isValid(user))
    .collect(),
);

const valibotUser = v.object({ email: v.pipe(v.string(), v.email()), age: v.number() });
await job("valibot: safeParse", (sc) =>
  sc
    .parallelize(users, 2)
    .map((user) => v.safeParse(valibotUser, user).success)
    .collect(),
);
await job("validator: isEmail", (sc) =>
  sc
    .parallelize(users, 2)
    .filter((user) => validator.isEmail(user.email))
    .count(),
);

await done();
