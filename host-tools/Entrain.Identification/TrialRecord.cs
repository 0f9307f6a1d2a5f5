using System.Globalization;
using Entrain.Design.Synthesis;
using Entrain.Identification.Logs;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using Entrain.Testbeds.Kinds;

namespace Entrain.Identification;

/// <summary>The samples of a <see cref="Trial"/>, simulated or live.</summary>
internal sealed class TrialRecord(TestbedDesign trial) : ISampleSink
{
    private readonly List<(double T, double U, double Y)> rows = [];

    private AgentSpec Agent => trial.Agents[0].Spec;

    public void Add(int agentIndex, ReadOnlySpan<double> row)
    {
        if (double.IsFinite(row[2]) && (rows.Count == 0 || row[0] > rows[^1].T))
        {
            rows.Add((row[0], row[1], row[2]));
        }
    }

    /// <summary>As a log that <c>identify --log</c> reads.</summary>
    public string Csv() =>
        $"t [s],u [V],y [{(Agent.Motor!.OutputIsSpeed ? "rad/s" : "rad")}]\n"
        + string.Concat(
            rows.Select(row => string.Create(CultureInfo.InvariantCulture, $"{row.T},{(float)row.U},{(float)row.Y}\n"))
        );

    /// <exception cref="InputException">The board did not play the excitation to its end.</exception>
    public MotorLog ToLog(RunOutcome outcome)
    {
        AgentOutcome board = outcome.Agents[0];
        if (board.Cause != StopCause.Finished)
        {
            throw new InputException(
                trial.Testbed.File,
                [new Problem($"agent {Agent.Id}", Agent.Line, Explain(board))]
            );
        }

        var log = new MotorLog(
            [.. rows.Select(row => row.T)],
            [.. rows.Select(row => row.U)],
            [.. rows.Select(row => row.Y)],
            Agent.Motor!.OutputIsSpeed
        )
        {
            File = trial.Testbed.File,
        };
        return SensorSpec.Of(Agent.Rig.Sensors[0]).Averages ? log.Integrated() : log;
    }

    private string Explain(AgentOutcome board)
    {
        string stopped =
            $"stopped by {Names.Of(board.Cause)} at {RunText.Time(board.StoppedAtS ?? rows.LastOrDefault().T)}";
        return board.Cause switch
        {
            StopCause.None => "the board was lost before the end",
            StopCause.Stall => $"{stopped}: the sensor showed no motion at up to "
                + $"{RunText.Number(rows.Select(row => Math.Abs(row.U)).DefaultIfEmpty().Max())} V. "
                + "If the shaft turned, check the sensor's wiring; if not, the motor's supply and wiring, "
                + "and that the shaft is free",
            StopCause.TravelLimit => $"{stopped}: the output read {RunText.Number(rows.LastOrDefault().Y)}. "
                + "Check the sensor's wiring, turn the shaft to the middle of its travel, and try a lower --volts",
            _ => stopped,
        };
    }
}
