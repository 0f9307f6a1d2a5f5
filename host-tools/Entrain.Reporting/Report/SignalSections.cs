using Entrain.Reporting.Drawing;
using Entrain.Reporting.Recording;
using static Entrain.Reporting.Drawing.PageSection;

namespace Entrain.Reporting.Report;

/// <summary>The sections that plot the run against time.</summary>
internal sealed class SignalSections
{
    /// <summary>This keeps the page to a few megabytes for the largest agents.</summary>
    private const int MaxReferences = 8;

    private readonly ReportData data;
    private readonly SignalCharts whole;
    private readonly SignalCharts opening;
    private readonly SignalCharts closing;

    public SignalSections(ReportData data)
    {
        this.data = data;

        // The last sample of a complete run is a step short of its end.
        double endS = data.Run.Complete ? data.Testbed.DurationS : Math.Max(data.Run.EndS, 1 / data.Testbed.RateHz);
        whole = data.Charts(agent => agent.Whole, 0, endS);
        opening = data.Charts(agent => agent.Opening, 0, Math.Min(endS, data.Run.OpeningS));
        closing = data.Charts(agent => agent.Closing, Math.Max(0, endS - data.Run.ClosingS), endS);
    }

    /// <summary>Whether the middle of the run has something to show that its start and end do not.</summary>
    private bool Eventful => data.Marks.Count > 0 || data.Leader.Eras.Count > 1 || data.Summary.Failed;

    /// <returns>Null unless the leader measures a shaft.</returns>
    public PageSection? Shaft() =>
        data.Run.Shaft is not AgentDigest shaft
            ? null
            : new PageSection(
                "Shaft",
                "The shaft as the leader's sensor read it, in grey, and dashed the estimate that the agents were sent. "
                    + "The log says when the leader found the swing, lost it, or held it back.",
                Grid(
                    Half("The start", ShaftCharts.Position(opening, data.Testbed, shaft.Opening)),
                    Half("The end", ShaftCharts.Position(closing, data.Testbed, shaft.Closing)),
                    Wide(
                        "The reading less the estimate, over the whole run",
                        ShaftCharts.Misfit(whole, shaft.Whole),
                        200
                    )
                )
            );

    public PageSection Outputs()
    {
        List<(double[] Q, string Names)> references = [.. whole.References()];
        return new PageSection(
            "Outputs",
            "Each output y against its reference −Q w₀. Outputs that share a reference share a chart."
                + (
                    references.Count > MaxReferences
                        ? $" These are the first {MaxReferences} of {references.Count}."
                        : ""
                ),
            Grid(
                references
                    .Take(MaxReferences)
                    .SelectMany(reference =>
                        (Html[])
                            [
                                Half($"{reference.Names}: the start", opening.Outputs(reference.Q)),
                                Half($"{reference.Names}: the end", closing.Outputs(reference.Q)),
                                Eventful
                                    ? Wide($"{reference.Names}: the whole run", whole.Outputs(reference.Q), 200)
                                    : Html.Empty,
                            ]
                    )
            )
        );
    }

    /// <returns>Null unless an agent has any.</returns>
    public PageSection? FurtherSensors() =>
        data.Testbed.Agents.Max(agent => agent.Model.Measured) is > 0 and int most
            ? new PageSection(
                "Measured",
                "What the further sensors read. They are fed back, and follow no reference.",
                Grid(
                    Enumerable
                        .Range(0, most)
                        .SelectMany(i =>
                            (Html[])
                                [
                                    Half($"m{i + 1}: the start", opening.FurtherSensor(i)),
                                    Half($"m{i + 1}: the end", closing.FurtherSensor(i)),
                                    Eventful
                                        ? Wide($"m{i + 1}: the whole run", whole.FurtherSensor(i), 200)
                                        : Html.Empty,
                                ]
                        )
                )
            )
            : null;

    public PageSection Errors() =>
        new(
            "Errors",
            (
                data.Summary.Kind == RunKind.Simulation
                    ? "The plant's true regulated output z."
                    : "z = y + Q w₀, from the sensor's reading, so it includes the sensor's noise."
                        + (
                            data.Run.Shaft is null
                                ? ""
                                : " w₀ is the leader's estimate, corrected to the measured shaft."
                        )
            )
                + " Each point is the peak of its span of time, over all of an agent's outputs."
                + (data.Summary.Tolerance is null ? "" : " The dashed line is the file's tolerance."),
            Grid(Wide("|z| on a logarithmic scale", whole.Errors(), 300))
        );

    public PageSection Frequencies() =>
        new(
            "Frequencies",
            "No agent is told the leader's frequencies; each learns them from its neighbours. The bands, "
                + "which it is told, are shaded.",
            Grid(Half("The start", opening.Frequencies()), Half("The whole run", whole.Frequencies()))
        );

    public PageSection Generators() =>
        new(
            "Generators",
            "Each agent's own copy w of the leader's state, as the consensus pulls it in.",
            Grid(
                Enumerable
                    .Range(0, data.Testbed.W0.Count)
                    .Select(component => Half($"w{component + 1} at the start", opening.Generator(component)))
            )
        );

    public PageSection Inputs() =>
        new(
            "Inputs",
            "Every input u, as it was applied. A limit that an input came near is dashed.",
            Grid(Half("The whole run", whole.Inputs()), Half("The end", closing.Inputs()))
        );
}
