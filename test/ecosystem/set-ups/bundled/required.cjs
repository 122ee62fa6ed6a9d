const { SparkContext } = require("flashover");

new SparkContext().stop();
