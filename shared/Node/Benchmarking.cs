using Entrain.Rig;

namespace Entrain.Node
{
    /// <summary>How a board answers a request to time itself.</summary>
    internal interface IBenchmarkStarter
    {
        /// <param name="wiring">The agent's own drivers.</param>
        /// <returns>Null when the request is malformed.</returns>
        IBenchmark Start(Board board, Wiring wiring, byte[] request);
    }

    /// <summary>
    /// Timing that is under way. It comes in pieces, so that a board can answer commands between two.
    /// </summary>
    internal interface IBenchmark
    {
        /// <returns>False when there is no more to do.</returns>
        bool Continue();
    }
}
