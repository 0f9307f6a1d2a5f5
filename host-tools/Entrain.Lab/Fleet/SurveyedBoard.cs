using Entrain.Lab.Broker;
using Entrain.Leader;
using Entrain.Node;
using Entrain.Protocol;

namespace Entrain.Lab.Fleet;

/// <summary>What a survey has learnt about one board.</summary>
internal sealed class SurveyedBoard(string name, BoardStatus status)
{
    private readonly HashSet<long> unanswered = [];
    private readonly List<long> roundTripsUs = [];
    private readonly NameWatch watch = new();

    public string Name => name;

    /// <summary>The newest, which may be a retained one or a last will.</summary>
    public BoardStatus Status { get; private set; } = status;

    /// <summary>
    /// Whether the board itself has been heard. A retained status proves nothing: it outlives a broker's restart.
    /// </summary>
    public bool Answers { get; private set; }

    /// <summary>Whether it has sent data of some run, which shows that a host is still talking to it.</summary>
    public bool HasHost { get; private set; }

    /// <summary>Whether this is really two boards or more, which share the name.</summary>
    public bool IsClash => watch.IsShared;

    /// <summary>Whether it may yet turn out to be.</summary>
    public bool IsInDoubt => watch.IsInDoubt;

    /// <summary>Its state, or <c>silent</c> when the broker has it as online and it does not answer.</summary>
    public string StateName =>
        IsClash ? "name-clash"
        : Answers || !Status.Online ? Status.StateName
        : "silent";

    public bool IsCompatible => Status.Protocol == Wire.Version;

    public bool IsVirtual => Status.Kind == VirtualBoard.Kind;

    /// <summary>A board that was configured by a host that then died is free.</summary>
    public bool IsBusy => Status.State == NodeState.Running || (Status.State == NodeState.Configured && HasHost);

    public bool IsFree => Answers && IsCompatible && !IsBusy && !IsClash;

    /// <summary>The share of probes that got no echo; null when none was sent.</summary>
    public double? Loss =>
        unanswered.Count + roundTripsUs.Count == 0
            ? null
            : (double)unanswered.Count / (unanswered.Count + roundTripsUs.Count);

    /// <summary>Half the quickest round trip: the most by which a clock set over this link can be wrong.</summary>
    public double? ClockErrorS => RoundTripS(0) / 2;

    public bool AwaitsEchoes => unanswered.Count > 0 && Status.Online && IsCompatible;

    /// <param name="share">0 for the quickest, 0.5 for the median and 1 for the slowest.</param>
    public double? RoundTripS(double share) =>
        roundTripsUs.Count == 0
            ? null
            : Microseconds.ToSeconds(roundTripsUs.Order().ElementAt((int)(share * (roundTripsUs.Count - 1))));

    /// <summary>A clock message of run 0, which any board echoes without its run being touched.</summary>
    public byte[] Probe()
    {
        long nowUs = HostClock.NowUs;
        unanswered.Add(nowUs);
        return Commands.Clock(0, nowUs, new ClockModel());
    }

    public void Take(BoardStatus newer, bool retained)
    {
        watch.Take(newer, retained);

        // Of two namesakes one is always leaving, and the other is there.
        if (newer.Online || !IsClash)
        {
            Status = newer;
            Answers = newer.Online && (Answers || !retained);
        }
    }

    public void Take(Received data)
    {
        MessageKind kind = Wire.KindOf(data.Payload);
        if (kind == MessageKind.None || data.Retained)
        {
            return;
        }

        Answers = Status.Online;
        HasHost |= Wire.RunOf(data.Payload) != 0;
        if (
            kind == MessageKind.Echo
            && data.Payload.Length == Commands.EchoSize
            && unanswered.Remove(Field(data, Commands.HostUsAt))
        )
        {
            // The time that the probe lay on the board is no part of the link.
            long tripUs = data.ArrivedUs - Field(data, Commands.HostUsAt);
            roundTripsUs.Add(
                tripUs
                    - Math.Clamp(Field(data, Commands.EchoSentUsAt) - Field(data, Commands.EchoArrivedUsAt), 0, tripUs)
            );
        }
    }

    private static long Field(Received echo, int at) => BitConverter.ToInt64(echo.Payload, at);
}
