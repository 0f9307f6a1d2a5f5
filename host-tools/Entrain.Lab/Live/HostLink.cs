using Entrain.Lab.Broker;
using Entrain.Lab.Fleet;
using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Protocol;
using Entrain.Simulation;
using Entrain.Simulation.Network;
using Entrain.Testbeds;

namespace Entrain.Lab.Live;

/// <summary>
/// Node 0's connection. What virtual boards send it goes through the file's simulated link, as it does in a simulation.
/// </summary>
internal sealed class HostLink(MqttConnection connection, Testbed testbed, IEnumerable<Seat> seats) : IHostLink
{
    private const int MaxPerDelivery = 1000;

    private readonly LinkModel model = new(testbed, Seeds.For(testbed.Seed, RandomStream.Link, 0));
    private readonly HashSet<string> virtualBoards =
    [
        .. seats.Where(seat => seat.Platform == Platform.Virtual).Select(seat => seat.Board),
    ];
    private readonly Mailbox delayed = new(0);

    public long NowUs => HostClock.NowUs;

    public void Publish(string topic, byte[] payload) => connection.Publish(topic, payload);

    /// <summary>Hands over what has arrived, but never so much that the leases would wait for it.</summary>
    public void Deliver(Conductor conductor, ClashWatch? clashes = null)
    {
        Span<long> delaysUs = stackalloc long[2];
        for (int i = 0; i < MaxPerDelivery && connection.TryReceive(out Received message); i++)
        {
            clashes?.Take(message);
            byte[] payload = Statuses.PayloadOf(message);
            if (
                message.Retained
                || !virtualBoards.Contains(message.Board)
                || Wire.KindOf(payload) is not (MessageKind.State or MessageKind.Echo)
            )
            {
                conductor.Receive(message.Topic, payload, message.ArrivedUs, message.Retained);
            }
            else if (model.Carry(payload, 0, 0, delaysUs) > 0)
            {
                delayed.Post(new Delivery(message.Topic, payload, message.ArrivedUs + delaysUs[0]));
            }
        }

        while (delayed.TryTake(NowUs, out Delivery delivery))
        {
            conductor.Receive(delivery.Topic, delivery.Payload, delivery.ArrivalUs, retained: false);
        }
    }
}
