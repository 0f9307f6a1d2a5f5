using Entrain.Node;
using Entrain.Protocol;

namespace Entrain.Tests.Firmware;

public sealed class InboxTests
{
    private readonly Inbox inbox = new();

    [Fact]
    public void A_stop_goes_before_a_flood_of_which_the_newest_are_kept()
    {
        for (int i = 0; i < 1000; i++)
        {
            Add(i == 100 ? Commands.Stop(7) : Commands.Lease(7, i, []), i);
        }

        Assert.Equal(
            [100, .. Enumerable.Range(1000 - Inbox.Capacity, Inbox.Capacity)],
            Drain().Select(message => (int)message.ArrivedUs)
        );
    }

    [Fact]
    public void A_lease_goes_before_a_flood_of_states_and_outlasts_it()
    {
        for (int i = 0; i < 1000; i++)
        {
            Add(i is 100 or 990 ? Commands.Lease(7, i, []) : StateMessage.Create(7, 0, 2, 1), i);
        }

        Assert.Equal(
            [100, 990, .. Enumerable.Range(1001 - Inbox.Capacity, Inbox.Capacity - 1).Except([990])],
            Drain().Select(message => (int)message.ArrivedUs)
        );
    }

    [Fact]
    public void A_stop_is_not_lost_among_stops_for_other_runs()
    {
        for (int run = 1; run <= 1000; run++)
        {
            Add(Commands.Stop(run));
        }

        Assert.InRange(inbox.Count, 1, 8);
        Assert.Equal(Topics.StopAll, inbox.Take().Topic);
    }

    [Fact]
    public void Large_messages_cannot_fill_the_heap()
    {
        Add(new byte[100_000]);
        Assert.Null(inbox.Take());
        for (int i = 0; i < 5; i++)
        {
            Add(Commands.Configure(1, new byte[DesignCodec.MaxSize]), i);
        }

        Assert.Equal(4, Assert.Single(Drain()).ArrivedUs);
    }

    private void Add(byte[] payload, long arrivedUs = 0) =>
        inbox.Add(new Envelope(Topics.Command("a"), payload, arrivedUs, false));

    private List<Envelope> Drain() =>
        [.. Enumerable.Range(0, inbox.Count + 1).Select(_ => inbox.Take()).OfType<Envelope>()];
}
