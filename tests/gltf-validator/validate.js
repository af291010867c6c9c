// Prints the Khronos validator's errors as JSON: one list for each file on the command line.

const fs = require("fs/promises");
const path = require("path");
const validator = require("gltf-validator");

const ERROR = 0;

async function errorsIn(file) {
  const read = async (name) => new Uint8Array(await fs.readFile(name));
  const report = await validator.validateBytes(await read(file), {
    maxIssues: 0,
    externalResourceFunction: (uri) => read(path.join(path.dirname(file), decodeURIComponent(uri))),
  });
  return report.issues.messages.filter((issue) => issue.severity === ERROR);
}

Promise.all(process.argv.slice(2).map(errorsIn)).then((errors) => {
  console.log(JSON.stringify(errors));
});
