using Entrain.Control.Leading;
using Entrain.Leader.Outcomes;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Leader;

/// <summary>
/// Takes the rows of a leader that measures a shaft, passes them on, and logs what it makes of the shaft.
/// </summary>
/// <param name="isTruthKnown">
/// True in a simulation. Otherwise the notes carry S and w, which are then all that is known of the reference's size.
/// </param>
internal sealed class ShaftWatch(RunContext context, ISampleSink? sink, bool isTruthKnown) : ISampleSink
{
    /// <summary>A search passes through other states, so one is logged only when it has lasted this long.</summary>
    private const double SteadyS = 1;

    /// <summary>A swing is logged anew when it has changed by this share, and no more often than this.</summary>
    private const double NewSwing = 0.1,
        QuietS = 2;

    /// <summary>Keeps a long run's log readable. After so many notes, the quiet time grows with their number.</summary>
    private const int FreeNotes = 100;

    private readonly int size = context.Testbed.W0.Count;
    private readonly int tones = context.Testbed.Bands.Count;
    private readonly double resolution = 10 * Math.Abs(context.Testbed.Leader!.Rig.Sensors[0].UnitsPerCount);
    private ShaftState? logged;
    private double[] loggedRow = [];
    private double[] firstRow = [];
    private int notes;

    public void Add(int agentIndex, ReadOnlySpan<double> row)
    {
        double[] own = [.. row];
        own[ShaftRow.Misfit] = own[ShaftRow.Shaft] - ShaftRow.Estimate(own.AsSpan(ShaftRow.W, size));
        sink?.AddShaft(own);

        ShaftState state = StateOf(own);
        firstRow = firstRow.Length > 0 && StateOf(firstRow) == state ? firstRow : own;
        if (logged is null)
        {
            own = [0, (int)ShaftState.Searching, .. own[ShaftRow.Shaft..]];
            Log(own, "the leader is looking for the shaft's tones, and sends its smoothed position meanwhile");
        }
        else if (IsFollowed(logged.Value) && (state is ShaftState.Searching or ShaftState.OutOfBand))
        {
            own = [own[0], (int)ShaftState.Searching, .. own[ShaftRow.Shaft..]];
            if (logged == ShaftState.Locked || own[0] - firstRow[0] >= SteadyS)
            {
                Log(own, "the shaft has jerked, stopped or changed its swing; the leader sends its smoothed position");
            }
        }
        else if (
            state != logged
            && own[0] - firstRow[0] >= SteadyS
            && !(logged == ShaftState.OutOfBand && state == ShaftState.Searching)
        )
        {
            Log(firstRow[0] > loggedRow[0] ? firstRow : own, Describe(own));
        }
        else if (state == logged && own[0] - loggedRow[0] >= QuietS * Math.Max(1, notes / FreeNotes) && HasChanged(own))
        {
            Log(own, Describe(own));
        }
    }

    private static ShaftState StateOf(double[] row) => (ShaftState)row[ShaftRow.State];

    private static bool IsFollowed(ShaftState state) => state is ShaftState.Locked or ShaftState.Limited;

    private static double Amplitude(double[] row, int tone) =>
        double.Hypot(row[ShaftRow.W + (2 * tone)], row[ShaftRow.W + (2 * tone) + 1]);

    private double Beta(double[] row, int tone) => row[ShaftRow.W + size + tone];

    private double Offset(double[] row) => context.Testbed.Constant ? row[ShaftRow.W + size - 1] : 0;

    private bool HasChanged(double[] row)
    {
        double least = resolution + (NewSwing * Enumerable.Range(0, tones).Sum(tone => Amplitude(loggedRow, tone)));
        return StateOf(row) is not (ShaftState.Searching or ShaftState.OutOfBand)
            && (
                Math.Abs(Offset(row) - Offset(loggedRow)) > 2 * least
                || Enumerable
                    .Range(0, tones)
                    .Any(tone =>
                        Math.Abs(Amplitude(row, tone) - Amplitude(loggedRow, tone)) > least
                        || (
                            Amplitude(row, tone) > least
                            && Math.Abs((Beta(row, tone) / Beta(loggedRow, tone)) - 1) > NewSwing / 2
                        )
                    )
            );
    }

    private string Describe(double[] row)
    {
        string[] swings =
        [
            .. Enumerable
                .Range(0, tones)
                .Where(tone => Amplitude(row, tone) > 0)
                .Select(tone => $"{Number(Amplitude(row, tone), 3)} at {Number(Beta(row, tone), 3)} rad/s"),
        ];
        string offset = Number(Offset(row), 3);
        string motion =
            swings.Length > 0 ? $"a swing of {string.Join(" and ", swings)} about {offset}" : $"a position of {offset}";
        return StateOf(row) switch
        {
            ShaftState.Locked => $"the leader follows {motion}",
            ShaftState.Limited =>
                $"the shaft is beyond a follower's travel or supply, so the leader sends only {motion}",
            ShaftState.Still => $"the shaft stands still at {Number(row[ShaftRow.Shaft], 3)}",
            ShaftState.OutOfBand => "the shaft moves outside model.bands; the leader sends its smoothed position",
            _ => "the shaft moves; the leader is looking for its tones, and sends its smoothed position meanwhile",
        };
    }

    private void Log(double[] row, string text)
    {
        (logged, loggedRow) = (StateOf(row), row);
        notes++;
        double[] s = new double[size * size];
        for (int tone = 0; tone < tones; tone++)
        {
            s[(2 * tone * (size + 1)) + 1] = Beta(row, tone);
            s[(2 * tone * (size + 1)) + size] = -Beta(row, tone);
        }

        var note = new RunNote(row[0], RunNote.Shaft, text);
        context.Note(isTruthKnown ? note : note with { S = s, W = row[ShaftRow.W..(ShaftRow.W + size)] });
    }
}
