using Entrain.Leader.Outcomes;
using Entrain.Testbeds;

namespace Entrain.Leader;

/// <summary>The host's side of the broker. It must not block, and drops what it cannot send.</summary>
internal interface IHostLink
{
    /// <summary>The host's clock: microseconds from any origin, above zero and never stepping.</summary>
    long NowUs { get; }

    /// <summary>At most once, not retained. The link may keep the array.</summary>
    void Publish(string topic, byte[] payload);
}

/// <summary>The board that runs an agent.</summary>
internal sealed record Seat(string Board, Platform Platform);

/// <summary>What node 0's parts share during one run.</summary>
/// <param name="run">Above zero, and unlike any other run's on the broker.</param>
internal sealed class RunContext(Testbed testbed, int run, Exosystem exosystem, IHostLink link)
{
    private readonly List<RunNote> log = [];

    public Testbed Testbed => testbed;

    public int Run => run;

    public Exosystem Exosystem => exosystem;

    public IHostLink Link => link;

    /// <summary>Whether the boards only rehearse, with their drives off.</summary>
    public bool DriveOff { get; init; }

    /// <summary>The nodes that send in every slot for the sake of a listener that cannot predict them.</summary>
    public HashSet<int> PeriodicSenders { get; } = [];

    /// <summary>The host's time of t = 0, once it is chosen.</summary>
    public long? StartUs { get; set; }

    /// <summary>The time since the start: negative before it, and 0 until it is chosen.</summary>
    public long TimeUs => StartUs is long startUs ? link.NowUs - startUs : 0;

    /// <summary>In order of time.</summary>
    public IReadOnlyList<RunNote> Log => [.. log.OrderBy(note => note.AtS)];

    public void Note(string kind, string text) =>
        Note(new RunNote(Microseconds.ToSeconds(Math.Max(0, TimeUs)), kind, text));

    public void Note(RunNote note) => log.Add(note);
}
