using Entrain.Lab.Broker;
using Entrain.Lab.Fleet;
using Entrain.Leader;
using Entrain.Protocol;

namespace Entrain.Lab.Live;

/// <summary>Watches for a second board that takes the name of one of a run's boards.</summary>
internal sealed class ClashWatch(RunContext context, IEnumerable<Seat> seats)
{
    /// <summary>Each of two boards is on the broker only for moments, so the stop must come thick and fast.</summary>
    public const long StopEveryUs = Microseconds.Second / 50;

    private const long StopForUs = 4 * Microseconds.Second;

    private readonly Dictionary<string, NameWatch> names = seats.ToDictionary(seat => seat.Board, _ => new NameWatch());
    private readonly List<string> shared = [];
    private long? stoppingSinceUs;

    /// <summary>The names that are known to be shared, in the order of their discovery.</summary>
    public IReadOnlyList<string> Shared => shared;

    public void Take(Received message)
    {
        if (Statuses.Read(message) is BoardStatus status && names.TryGetValue(message.Board, out NameWatch? name))
        {
            name.Take(status, message.Retained);
            if (name.IsShared && !shared.Contains(message.Board))
            {
                shared.Add(message.Board);
            }
        }
    }

    /// <summary>
    /// For a run that has ended: node 0 takes an idle namesake's word for it that the board is not driving, so the stop
    /// is sent on for a while to each name that is, or may be, shared.
    /// </summary>
    /// <returns>Whether to call again.</returns>
    public bool KeepStopping()
    {
        stoppingSinceUs ??= context.Link.NowUs;
        string[] unsure =
        [
            .. names.Where(name => name.Value.IsShared || name.Value.IsInDoubt).Select(name => name.Key),
        ];
        Array.ForEach(unsure, name => context.Link.Publish(Topics.Command(name), Commands.Stop(context.Run)));
        return context.StartUs is not null && unsure.Length > 0 && context.Link.NowUs - stoppingSinceUs < StopForUs;
    }
}
