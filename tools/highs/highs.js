#!/usr/bin/env node
// Stands in for the highs program in tests, with the same solver compiled to WebAssembly.
// It takes only the flags that Drover uses.
import { readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import load from "highs";

/**
 * Solves the model that the command line names.
 * @param {string[]} args
 * @returns {Promise<void>}
 */
async function main(args) {
  const { values: flags } = parseArgs({
    args,
    options: {
      model_file: { type: "string" },
      options_file: { type: "string" },
      solution_file: { type: "string" },
      time_limit: { type: "string" },
    },
  });
  if (flags.model_file === undefined) {
    throw new Error("--model_file is missing");
  }
  const highs = await load({ print: console.log, printErr: console.error });
  const model = highs.createModel({ format: "lp", data: readFileSync(flags.model_file) });
  if (flags.options_file !== undefined) {
    model.options.read(readFileSync(flags.options_file, "utf8"));
  }
  if (flags.time_limit !== undefined) {
    // Compiling the WebAssembly takes time that the real program does not need.
    model.options.set("time_limit", Math.max(Number(flags.time_limit) - process.uptime(), 0.01));
  }
  model.run();
  if (flags.solution_file !== undefined) {
    writeFileSync(flags.solution_file, model.exportSolution());
  }
  model.dispose();
}

try {
  await main(process.argv.slice(2));
} catch (error) {
  console.error(`highs: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
}
