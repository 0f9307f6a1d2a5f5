using Entrain.Design.Costs;
using Entrain.Node;
using Entrain.Protocol;

namespace Entrain.Simulation.Processor;

/// <summary>
/// The MQTT client between a node and its socket: three threads, each with a queue. A thread that is given the
/// interpreter keeps it until its queue is empty or its quantum is over.
/// </summary>
internal sealed class MqttThreads(
    BoardCosts costs,
    Interpreter interpreter,
    ILink socket,
    IClock clock,
    YieldPolicy policy
) : ILink
{
    private const int QuantumUs = 20_000;

    /// <summary>The turns that they take between them before the control thread has its next.</summary>
    private const int MostTurns = 3;

    /// <summary>As in the firmware: a message is not sent when so many wait.</summary>
    private const int SendLimit = 8;

    /// <summary>
    /// As in the firmware: how often it looks whether to shed states, and how often soon after it has.
    /// </summary>
    private const int WatchUs = 150_000,
        WaryWatchUs = 20_000,
        WaryUs = 2_000_000;

    private readonly Queue<(Envelope Message, bool IsOutgoing)> inFlight = [];
    private readonly Queue<Envelope> events = [];
    private string[] wanted = [];
    private bool isShedding;
    private long watchUs;
    private Thread running;
    private long quantumEndUs;
    private int turnsLeft;

    /// <summary>What happens when the work in hand ends.</summary>
    private Action? finish;

    private enum Thread
    {
        Reading,
        InFlight,
        Dispatching,
    }

    public int Connections => socket.Connections;

    public Inbox Inbox { get; } = new();

    public bool IsRunning => finish is not null;

    public void Subscribe(string[] filters)
    {
        wanted = filters;
        socket.Subscribe([
            .. filters.Where(filter => !isShedding || !filter.StartsWith(Topics.StatePrefix, StringComparison.Ordinal)),
        ]);
    }

    public void Publish(string topic, byte[] buffer, int length, bool retain)
    {
        if (!retain && IsShed(buffer))
        {
            return;
        }

        bool isReport = retain || buffer[1] == (byte)MessageKind.Health;
        interpreter.Work(costs.PublishUs + (isReport ? costs.ReportUs : 0), BoardCosts.GarbagePerMessageOut);
        if (inFlight.Count < (retain ? 2 * SendLimit : SendLimit))
        {
            inFlight.Enqueue((new Envelope(topic, buffer[..length], 0, retain), true));
        }
    }

    public Envelope? Receive()
    {
        Envelope? message = Inbox.Take();
        if (message is not null)
        {
            interpreter.Work(Wire.KindOf(message.Payload) == MessageKind.State ? costs.StateUs : costs.CommandUs);
        }

        return message;
    }

    /// <summary>Lets the threads run, if any has work.</summary>
    public void Resume()
    {
        turnsLeft = MostTurns;
        finish = Watch();
        BeginTurn();
    }

    /// <summary>Call when the work in hand has ended.</summary>
    public void Continue()
    {
        finish?.Invoke();
        finish = interpreter.FreeUs < quantumEndUs ? BeginMessage() : null;
        BeginTurn();
    }

    /// <summary>Shedding states, and taking them up again, is a request to the broker and its answer.</summary>
    private Action? Watch()
    {
        long sinceShedUs = clock.NowUs - policy.ShedUntilUs;
        if (clock.NowUs < watchUs)
        {
            return null;
        }

        watchUs = clock.NowUs + (sinceShedUs < WaryUs ? WaryWatchUs : WatchUs);
        if (isShedding == sinceShedUs < 0)
        {
            return null;
        }

        isShedding = !isShedding;
        interpreter.Work(costs.MessageOutUs + costs.ReadUs + costs.QueueUs);
        return () => Subscribe(wanted);
    }

    private void BeginTurn()
    {
        for (int asked = 0; asked < 3 && finish is null && turnsLeft > 0; asked++)
        {
            running = (Thread)(((int)running + 1) % 3);
            quantumEndUs = interpreter.FreeUs + QuantumUs;
            finish = BeginMessage();
            turnsLeft -= finish is null ? 0 : 1;
        }
    }

    private Action? BeginMessage()
    {
        switch (running)
        {
            case Thread.Reading when socket.Receive() is { } read:
                interpreter.Work(costs.ReadUs, BoardCosts.GarbagePerMessageIn);
                return () => inFlight.Enqueue((read, false));
            case Thread.InFlight when inFlight.TryDequeue(out (Envelope Message, bool IsOutgoing) next):
                Envelope message = next.Message;
                interpreter.Work(next.IsOutgoing ? costs.SendUs : costs.QueueUs);
                return next.IsOutgoing
                    ? () => socket.Publish(message.Topic, message.Payload, message.Payload.Length, message.Retained)
                    : () => events.Enqueue(message);
            case Thread.Dispatching when events.TryDequeue(out Envelope? due):
                interpreter.Work(costs.HandOverUs);
                return () => HandOver(due);
            default:
                return null;
        }
    }

    private void HandOver(Envelope message)
    {
        if (!IsShed(message.Payload))
        {
            Inbox.Add(new Envelope(message.Topic, message.Payload, clock.NowUs, message.Retained));
        }
    }

    private bool IsShed(byte[] payload) =>
        Wire.KindOf(payload) == MessageKind.State && clock.NowUs <= policy.ShedUntilUs;
}
