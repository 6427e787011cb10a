// Streams two batches to reachd, with nothing but the proto file.
//
//   npm install && node example.js ../../../proto/reach/v1/reach.proto

const grpc = require('@grpc/grpc-js');
const loader = require('@grpc/proto-loader');
const { promisify } = require('node:util');

async function main() {
  const api = grpc.loadPackageDefinition(loader.loadSync(process.argv[2], { defaults: true }));
  const client = new api.reach.v1.ReachService(
    process.env.REACH_SERVER ?? '127.0.0.1:7411', grpc.credentials.createInsecure());
  const graph = 'node-example';
  await promisify(client.createGraph.bind(client))({ graph, sources: ['main.js'] });

  const edge = { fromVertex: 'main.js', toVertex: 'util.js' };
  const query = { vertex: 'util.js' };
  const stream = client.stream();
  stream.write({ graph, batch: { operations: [{ insertEdge: edge }, { query }] } });
  stream.write({ batch: { operations: [{ deleteEdge: edge }, { query }] } });
  stream.end();
  for await (const { result } of stream) {
    console.log(`revision ${result.revision}: util.js is ${result.reachable[0] ? 'alive' : 'dead'}`);
  }

  await promisify(client.deleteGraph.bind(client))({ graph });
  client.close();
}

main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
