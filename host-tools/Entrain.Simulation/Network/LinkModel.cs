using Entrain.Leader;
using Entrain.Protocol;
using Entrain.Testbeds;

namespace Entrain.Simulation.Network;

/// <summary>
/// What the file's <c>[network.simulated]</c> table and fault events do to messages. Node 0 is the host.
/// Times are microseconds since the start. One thread at a time.
/// </summary>
internal sealed class LinkModel(Testbed testbed, Random random)
{
    private const int LeaderBoard = -1;

    private readonly SimulatedLink link = testbed.Network.Simulated;

    private readonly FaultEvent[] faults =
    [
        .. testbed
            .Events.OfType<FaultEvent>()
            .Where(fault =>
                fault.Kind
                    is FaultKind.BrokerRestart
                        or FaultKind.Partition
                        or FaultKind.Bursts
                        or FaultKind.Duplicates
                        or FaultKind.HostDeath
            ),
    ];

    /// <summary>The node of a board. A leader's is not 0, which is the host's.</summary>
    public static int NodeOf(int agentId) => agentId == 0 ? LeaderBoard : agentId;

    /// <summary>Whether a node is off the broker.</summary>
    public bool IsCutOff(int node, long timeUs) =>
        faults.Length > 0
        && (
            Find(FaultKind.BrokerRestart, 0, timeUs)
            ?? Find(node == 0 ? FaultKind.HostDeath : FaultKind.Partition, node, timeUs)
        )
            is not null;

    /// <summary>When a message sent now reaches a node: never, once, or twice.</summary>
    /// <param name="arrivalsUs">Room for two.</param>
    /// <returns>How many arrivals were written.</returns>
    public int Carry(byte[] message, int to, long timeUs, Span<long> arrivalsUs)
    {
        long arrivalUs = timeUs;

        // Delay and loss spare commands, the lease and telemetry.
        if (Wire.KindOf(message) is MessageKind.State or MessageKind.Clock or MessageKind.Echo)
        {
            if (link.Loss > 0 && random.NextDouble() < link.Loss)
            {
                return 0;
            }

            arrivalUs += Draw(new Interval(link.DelayLowS, link.DelayHighS));
            arrivalUs += to == 0 ? 0 : Draw(link.DownS);
            arrivalUs += link.UpS.High > 0 && IsFromBoard(message) ? Draw(link.UpS) : 0;
        }

        if (faults.Length == 0 || to == 0)
        {
            arrivalsUs[0] = arrivalUs;
            return 1;
        }

        // A sleeping radio collects its messages at each beacon.
        if (Find(FaultKind.Bursts, to, arrivalUs) is FaultEvent bursts)
        {
            long beaconUs = Math.Max(1, Microseconds.Of(bursts.LengthS));
            arrivalUs += beaconUs - ((arrivalUs - Microseconds.Of(bursts.AtS)) % beaconUs);
        }

        arrivalsUs[0] = arrivalUs;
        if (Find(FaultKind.Duplicates, to, timeUs) is null)
        {
            return 1;
        }

        arrivalsUs[1] = arrivalUs + random.Next(50_000);
        return 2;
    }

    private bool IsFromBoard(byte[] message) =>
        Wire.KindOf(message) == MessageKind.State
            ? testbed.Leader is not null
                || (
                    message.Length >= StateMessage.SenderAt + 4
                    && BitConverter.ToInt32(message, StateMessage.SenderAt) != 0
                )
            : Wire.KindOf(message) == MessageKind.Echo;

    private long Draw(Interval delayS) =>
        delayS.High > 0 ? Microseconds.Of(delayS.Low + ((delayS.High - delayS.Low) * random.NextDouble())) : 0;

    private FaultEvent? Find(FaultKind kind, int node, long timeUs)
    {
        foreach (FaultEvent fault in faults)
        {
            if (
                fault.Kind == kind
                && fault.Covers(Microseconds.ToSeconds(timeUs))
                && (node == 0 || fault.Hits(Math.Max(0, node)))
            )
            {
                return fault;
            }
        }

        return null;
    }
}
