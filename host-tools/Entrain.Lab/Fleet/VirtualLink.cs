using Entrain.Lab.Broker;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Simulation.Network;

namespace Entrain.Lab.Fleet;

/// <summary>
/// A virtual board's link from one boot to the next: a real connection, made worse as the testbed file says.
/// </summary>
internal sealed class VirtualLink(
    MqttConnection connection,
    LinkModel model,
    int node,
    DriftingClock clock,
    VirtualRig rig
) : ILink
{
    private const int MaxWaiting = 4096;

    private readonly PriorityQueue<Received, (long ArrivalUs, long Order)> waiting = new();
    private long posted;
    private int outages;
    private bool isCutOff;
    private bool nodeHearsLeader;

    public int Connections => connection.Connections + outages;

    public void Publish(string topic, byte[] buffer, int length, bool retain)
    {
        if (!isCutOff)
        {
            connection.Publish(topic, buffer[..length], retain);
        }
    }

    public void Subscribe(string[] filters)
    {
        string leader = Topics.State(rig.Run, 0, Topics.Any);
        nodeHearsLeader = filters.Contains(leader);
        connection.Subscribe(rig.FeelsLeader ? filters.Union([leader]) : filters);
    }

    public Envelope? Receive()
    {
        if (!waiting.TryPeek(out Received message, out (long ArrivalUs, long) when) || when.ArrivalUs > HostClock.NowUs)
        {
            return null;
        }

        waiting.Dequeue();
        return new Envelope(message.Topic, message.Payload, clock.At(when.ArrivalUs), message.Retained);
    }

    /// <summary>Takes in what the broker has sent.</summary>
    /// <param name="sinceStartUs">The time by which the file's events are judged.</param>
    public void Collect(long nowUs, long sinceStartUs)
    {
        bool wasCutOff = isCutOff;
        isCutOff = model.IsCutOff(node, sinceStartUs);
        outages += wasCutOff && !isCutOff ? 1 : 0;
        bool hostIsDead = model.IsCutOff(0, sinceStartUs);
        Span<long> arrivalsUs = stackalloc long[2];
        while (connection.TryReceive(out Received message))
        {
            bool fromLeader = message.Topic.EndsWith("/" + Topics.HostName, StringComparison.Ordinal);
            if (fromLeader)
            {
                rig.Follow(message.Payload);
            }

            bool fromHost = fromLeader || message.Topic.StartsWith(Topics.CommandPrefix, StringComparison.Ordinal);
            if (isCutOff || (fromHost && hostIsDead) || (fromLeader && !nodeHearsLeader) || waiting.Count >= MaxWaiting)
            {
                continue;
            }

            long atUs = sinceStartUs - (nowUs - message.ArrivedUs);
            foreach (long arrivalUs in arrivalsUs[..model.Carry(message.Payload, node, atUs, arrivalsUs)])
            {
                waiting.Enqueue(message, (message.ArrivedUs + (arrivalUs - atUs), posted++));
            }
        }
    }
}
