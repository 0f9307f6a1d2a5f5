using Entrain.Protocol;

namespace Entrain.Simulation.Network;

/// <summary>
/// Routes the real message bytes between simulated nodes, in simulated time. The host hears whatever a board publishes.
/// </summary>
internal sealed class SimulatedBroker(LinkModel links, SimulatedTime time)
{
    private readonly Dictionary<string, List<Mailbox>> byFilter = new(StringComparer.Ordinal);
    private readonly Dictionary<string, List<Mailbox>> byTopic = new(StringComparer.Ordinal);

    public Mailbox Host { get; } = new(0);

    /// <summary>Sees every message that reaches the broker: its sender, topic and bytes.</summary>
    public Action<int, string, byte[]>? Tap { get; set; }

    public bool IsCutOff(int node) => links.IsCutOff(node, time.SinceStartUs);

    public void Resubscribe(Mailbox mailbox, string[] before, string[] after)
    {
        foreach (string filter in before.Except(after))
        {
            Listeners(filter).Remove(mailbox);
        }

        foreach (string filter in after.Except(before))
        {
            Listeners(filter).Add(mailbox);
        }
    }

    /// <param name="payload">Not changed afterwards.</param>
    public void Publish(int from, string topic, byte[] payload)
    {
        if (IsCutOff(from))
        {
            return;
        }

        Tap?.Invoke(from, topic, payload);
        if (!byTopic.TryGetValue(topic, out List<Mailbox>? listeners))
        {
            // The only wildcard that a board uses is for the name at the end of a neighbour's topic.
            bool isState = topic.StartsWith(Topics.StatePrefix, StringComparison.Ordinal);
            byTopic[topic] = listeners = Listeners(
                isState ? topic[..(topic.LastIndexOf('/') + 1)] + Topics.Any : topic
            );
        }

        foreach (Mailbox mailbox in listeners)
        {
            if (!IsCutOff(mailbox.Node))
            {
                Deliver(mailbox, topic, payload);
            }
        }

        // A dead host sends nothing, but the simulation goes on listening in its place.
        if (from != 0)
        {
            Deliver(Host, topic, payload);
        }
    }

    private void Deliver(Mailbox mailbox, string topic, byte[] payload)
    {
        Span<long> arrivalsUs = stackalloc long[2];
        long sinceStartUs = time.SinceStartUs;
        foreach (long arrivalUs in arrivalsUs[..links.Carry(payload, mailbox.Node, sinceStartUs, arrivalsUs)])
        {
            mailbox.Post(new Delivery(topic, payload, time.NowUs + (arrivalUs - sinceStartUs)));
        }
    }

    private List<Mailbox> Listeners(string filter) =>
        byFilter.TryGetValue(filter, out List<Mailbox>? listeners) ? listeners : byFilter[filter] = [];
}
