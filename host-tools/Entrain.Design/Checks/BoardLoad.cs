using Entrain.Design.Synthesis;
using Entrain.Node;
using Entrain.Testbeds;

namespace Entrain.Design.Checks;

/// <summary>What an agent asks of its board. These are reckonings, not measurements.</summary>
/// <param name="DesignBytes">The size of the message that carries the design.</param>
/// <param name="HeapBytes">With the ESP32's object sizes.</param>
internal sealed record BoardLoad(int DesignBytes, int HeapBytes, double SentPerS, double ReceivedPerS)
{
    private const double StatusPerS = 0.2;
    private const double LeasesPerS = 1;

    public static BoardLoad Of(Testbed testbed, AgentDesign design)
    {
        // A board receives every neighbour's states in every graph, and picks on arrival.
        NetworkSpec network = testbed.Network;
        return new BoardLoad(
            design.Bytes.Length,
            HeapReckoning.Of(design.Bytes),
            network.ExchangeHz
                + (testbed.RateHz / design.Node.BatchSteps)
                + (testbed.RateHz / HealthReporter.StepsBetween(design.Node))
                + StatusPerS,
            (design.Node.Network.Neighbours.Length * network.ExchangeHz) + network.ClockHz + LeasesPerS
        );
    }
}
