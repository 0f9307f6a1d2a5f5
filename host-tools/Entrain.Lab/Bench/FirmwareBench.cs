using Entrain.Design.Synthesis;
using Entrain.Lab.NanoClr;
using Entrain.Testbeds;

namespace Entrain.Lab.Bench;

/// <summary>
/// Measures the whole firmware, with the vendor's libraries, on nanoCLR for a PC: as each wired agent's board, under
/// the messages of a simulated run.
/// </summary>
internal sealed class FirmwareBench(NanoTools tools, string work, CancellationToken cancellation)
{
    public const int UsualRounds = 3;

    private const int MostAgents = 4;

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(10);

    private int folders;

    /// <param name="beside">Another firmware to measure in turns with this one.</param>
    /// <param name="keep">Where to save this firmware and its traffic, to be measured beside a later one.</param>
    /// <returns>The result, with each agent's <see cref="AgentBench.Firmware"/>.</returns>
    public static async Task<BenchResult> AddToAsync(
        BenchResult result,
        TestbedDesign design,
        NanoTools tools,
        KeptFirmware? beside,
        string keep,
        int rounds,
        Action<string> say,
        CancellationToken cancellation
    )
    {
        int[] chosen =
        [
            .. result
                .Agents.Where((agent, index) => agent.SameAs is null && IsWired(design.Agents[index]))
                .Take(NanoPackages.Named is null ? 0 : MostAgents)
                .Select(agent => agent.Id),
        ];
        Dictionary<int, FirmwareResult> measured = [];
        if (chosen.Length > 0)
        {
            string work = Directory.CreateTempSubdirectory("entrain-bench-").FullName;
            try
            {
                say("Building the whole firmware, and running it as each wired agent's board");
                measured = await new FirmwareBench(tools, work, cancellation).MeasureAsync(
                    RecordedRun.Steady(design),
                    chosen,
                    beside,
                    keep,
                    rounds
                );
            }
            catch (InputException failure)
            {
                measured = chosen.ToDictionary(id => id, _ => new FirmwareResult { Failed = failure.Message });
            }
            finally
            {
                Directory.Delete(work, recursive: true);
            }
        }

        return result with
        {
            Agents =
            [
                .. result.Agents.Zip(design.Agents, (agent, designed) =>
                    agent with
                    {
                        Firmware = measured.GetValueOrDefault(agent.Id)
                            ?? new FirmwareResult { Skipped = WhyNot(designed) },
                    }
                ),
            ],
        };
    }

    private static bool IsWired(AgentDesign agent) =>
        !agent.Spec.Rig.Drives.Any(drive => drive.IsIdeal) && !agent.Spec.Rig.Sensors.Any(sensor => sensor.IsIdeal);

    private static string WhyNot(AgentDesign agent) =>
        NanoPackages.Named is null ? $"{NanoPackages.Variable} does not name a folder with the nanoFramework packages"
        : !IsWired(agent) ? "a board needs a drive for each input and a sensor for each output"
        : $"only the first {MostAgents} wired agents of different shapes are run";

    private async Task<Dictionary<int, FirmwareResult>> MeasureAsync(
        TestbedDesign design,
        int[] ids,
        KeptFirmware? beside,
        string keep,
        int rounds
    )
    {
        string sources = NewFolder();
        NanoProject firmware = await (await FirmwareImage.OpenAsync(sources, cancellation)).CompileAsync(cancellation);
        string[] standIns = Directory.GetFiles(Path.Combine(sources, "stand-ins"), "*.cs", SearchOption.AllDirectories);
        Task<string[]> ImageAsync(NanoProject project) =>
            StandInImage.BuildAsync(
                project,
                [.. standIns, Path.Combine(sources, "shared", "Protocol", "Topics.cs")],
                NewFolder(),
                Probes.Insert,
                cancellation
            );
        string[] image = await ImageAsync(firmware);
        string[]? other = beside is null
            ? null
            : await ImageAsync(await beside.OpenAsync(firmware, NewFolder(), cancellation));

        KeptFirmware.Save(firmware, keep);
        Dictionary<int, FirmwareResult> results = [];
        foreach ((int index, AgentDesign agent) in design.Agents.Index().Where(each => ids.Contains(each.Item.Spec.Id)))
        {
            byte[] tape = RecordedRun.Tape(design, index, cancellation);
            KeptFirmware.SaveTape(tape, agent.Spec.Id, keep);
            List<string[]> programs = [await WithTapeAsync(image, tape, firmware)];
            if (other is not null)
            {
                programs.Add(await WithTapeAsync(other, beside!.Tape(design, index, cancellation), firmware));
            }

            results[agent.Spec.Id] = await RunInTurnsAsync(programs, rounds);
        }

        return results;
    }

    private async Task<string[]> WithTapeAsync(string[] image, byte[] tape, NanoProject firmware) =>
        [.. image, .. await InputAssembly.ConvertAsync(tape, firmware.Processor, NewFolder(), cancellation)];

    private async Task<FirmwareResult> RunInTurnsAsync(List<string[]> programs, int rounds)
    {
        List<IReadOnlyList<string>>[] printed = [.. programs.Select(_ => new List<IReadOnlyList<string>>())];
        try
        {
            for (int turn = 0; turn < rounds * programs.Count; turn++)
            {
                int which = turn % programs.Count;
                printed[which].Add(await tools.RunAsync(programs[which], Patience, cancellation));
            }

            FirmwareCost[] costs = [.. printed.Select(FirmwareCost.Of)];
            return new FirmwareResult { Cost = costs[0], Beside = costs.ElementAtOrDefault(1) };
        }
        catch (InputException failure)
        {
            return new FirmwareResult { Failed = failure.Message };
        }
    }

    private string NewFolder() => Directory.CreateDirectory(Path.Combine(work, $"{folders++}")).FullName;
}
