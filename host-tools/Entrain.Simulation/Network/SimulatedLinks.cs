using Entrain.Leader;
using Entrain.Node;

namespace Entrain.Simulation.Network;

/// <summary>A simulated board's connection, from one boot to the next.</summary>
internal sealed class SimulatedBoardLink(SimulatedBroker broker, int node, SimulatedTime time, DriftingClock clock)
    : ILink
{
    private readonly Mailbox mailbox = new(node);
    private string[] filters = [];
    private bool wasCutOff;

    public int Connections { get; private set; } = 1;

    public void Publish(string topic, byte[] buffer, int length, bool retain) =>
        broker.Publish(node, topic, buffer[..length]);

    public void Subscribe(string[] filters)
    {
        broker.Resubscribe(mailbox, this.filters, filters);
        this.filters = filters;
    }

    public Envelope? Receive()
    {
        bool cutOff = broker.IsCutOff(node);
        Connections += wasCutOff && !cutOff ? 1 : 0;
        wasCutOff = cutOff;
        while (mailbox.TryTake(time.NowUs, out Delivery delivery))
        {
            if (!cutOff)
            {
                return new Envelope(delivery.Topic, delivery.Payload, clock.At(delivery.ArrivalUs), retained: false);
            }
        }

        return null;
    }
}

/// <summary>The simulated host's connection. Its clock is the true time.</summary>
internal sealed class SimulatedHostLink(SimulatedBroker broker, SimulatedTime time) : IHostLink
{
    public long NowUs => time.NowUs;

    public void Publish(string topic, byte[] payload) => broker.Publish(0, topic, payload);
}
