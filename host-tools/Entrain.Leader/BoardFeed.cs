using Entrain.Leader.Outcomes;
using Entrain.Protocol;

namespace Entrain.Leader;

/// <summary>What the host learns from one board's binary messages: its clock, its samples and its counters.</summary>
internal sealed class BoardFeed(RunContext context, AgentOutcome identity, TelemetryReader telemetry)
{
    private AgentOutcome earlierStarts = identity;
    private BoardHealth? health;
    private long bad;
    private long restartedUs;

    public ClockFit Clock { get; private set; } = new();

    /// <summary>
    /// When, on the host's clock, the board's lease ends by its newest batch; 0 when it has not said.
    /// </summary>
    public long LeaseEndUs { get; private set; }

    public long Gaps => telemetry.Gaps;

    /// <summary>For a board that has rebooted, and so has a new clock and new counters.</summary>
    public void Restart()
    {
        earlierStarts = health?.AddTo(earlierStarts) ?? earlierStarts;
        health = null;
        LeaseEndUs = 0;
        Clock = new ClockFit();
        restartedUs = context.Link.NowUs;
        telemetry.Restart();
    }

    /// <param name="started">
    /// False until the board is told to start; what it sent before a reboot may still be on its way.
    /// </param>
    public void Receive(byte[] message, long arrivedUs, bool started)
    {
        MessageKind kind = Wire.KindOf(message);
        if (kind != MessageKind.None && (Wire.RunOf(message) != context.Run || (kind != MessageKind.Echo && !started)))
        {
            return;
        }

        bool sound = kind switch
        {
            MessageKind.State when message.Length >= StateMessage.WAt => Stamp(
                message,
                StateMessage.PingHostUsAt,
                StateMessage.PingLocalUsAt,
                StateMessage.SentUsAt,
                arrivedUs
            ),
            MessageKind.Echo when message.Length == Commands.EchoSize => Stamp(
                message,
                Commands.HostUsAt,
                Commands.EchoArrivedUsAt,
                Commands.EchoSentUsAt,
                arrivedUs
            ),
            MessageKind.Telemetry => ReadBatch(message, arrivedUs),
            MessageKind.Health => ReadHealth(message),
            _ => false,
        };
        bad += sound ? 0 : 1;
    }

    /// <summary>The board's counters, timing and clock; its state is left for the caller.</summary>
    public AgentOutcome Outcome()
    {
        AgentOutcome outcome = health?.AddTo(earlierStarts) ?? earlierStarts;
        bool synchronised = Clock.Model.IsUsable;
        return outcome with
        {
            Gaps = telemetry.Gaps,
            BadMessages = outcome.BadMessages + bad,
            ClockErrorS = synchronised ? Clock.ErrorUs / Microseconds.Second : null,
            ClockBoundS = synchronised ? Microseconds.ToSeconds(Clock.Model.ErrorUs) : null,
        };
    }

    private bool ReadBatch(byte[] batch, long arrivedUs)
    {
        if (!telemetry.Read(batch, context.TimeUs + Microseconds.Second))
        {
            return false;
        }

        long leftUs = (long)BitConverter.ToUInt16(batch, TelemetryMessage.LeaseLeftAt) * TelemetryMessage.LeaseUnitUs;
        LeaseEndUs = arrivedUs + leftUs;
        return true;
    }

    private bool ReadHealth(byte[] message)
    {
        if (BoardHealth.Decode(message) is not BoardHealth decoded || decoded.Batches > context.Testbed.Steps)
        {
            return false;
        }

        health = decoded;
        telemetry.Expect(decoded.Batches);
        return true;
    }

    // One wrong stamp would tilt the fit for minutes, so each must agree with the model so far.
    private bool Stamp(byte[] message, int pingHostAt, int pingLocalAt, int sentAt, long arrivedUs)
    {
        long pingHostUs = BitConverter.ToInt64(message, pingHostAt);
        long pingLocalUs = BitConverter.ToInt64(message, pingLocalAt);
        long sentUs = BitConverter.ToInt64(message, sentAt);
        bool hasPing = pingHostUs != 0;

        // An answer from before a reboot is in the old clock's time, and the new fit has nothing yet to refute it with.
        if (pingHostUs > 0 && pingHostUs < restartedUs)
        {
            return true;
        }

        if (
            sentUs is < 0 or > Microseconds.Never
            || !Clock.Allows(sentUs, arrivedUs, upward: true)
            || (
                hasPing
                && (
                    pingHostUs < 0
                    || pingHostUs > arrivedUs
                    || pingLocalUs < 0
                    || pingLocalUs > sentUs
                    || !Clock.Allows(pingLocalUs, pingHostUs, upward: false)
                )
            )
        )
        {
            return false;
        }

        Clock.AddUp(sentUs, arrivedUs);
        if (hasPing)
        {
            Clock.AddDown(pingHostUs, pingLocalUs);
        }

        return true;
    }
}
