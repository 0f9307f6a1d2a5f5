using Entrain.Node;
using Entrain.Rig;

namespace Entrain.Bench
{
    /// <summary>Gives a board the <see cref="Benchmark"/>.</summary>
    internal sealed class BenchmarkStarter : IBenchmarkStarter
    {
        private readonly IHeap heap;

        /// <param name="heap">Null where the platform cannot tell.</param>
        public BenchmarkStarter(IHeap heap)
        {
            this.heap = heap;
        }

        public IBenchmark Start(Board board, Wiring wiring, byte[] request) =>
            Benchmark.Create(board, heap, wiring, request);
    }
}
