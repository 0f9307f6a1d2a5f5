using System.Globalization;
using System.Text;
using Entrain.Testbeds;
using Entrain.Testbeds.Kinds;
using Entrain.Testbeds.Reading;
using Entrain.Testbeds.Text;

namespace Entrain.Identification.Writing;

/// <summary>Where an estimate came from, which decides what else changes with it.</summary>
internal enum MotorSource
{
    /// <summary>A log, which says nothing of how this testbed is wired.</summary>
    Log,
    Board,

    /// <summary>The file's own <c>actual</c> motor, which must stay as it is.</summary>
    Virtual,
}

/// <summary>Writes an estimate into a testbed file, changing nothing but its values.</summary>
internal static class TestbedUpdate
{
    /// <summary>The agent with this id, which must be a motor.</summary>
    /// <param name="id">May be left out when the file has only one motor.</param>
    public static AgentSpec Motor(Testbed testbed, int? id)
    {
        AgentSpec[] motors = [.. testbed.Agents.Where(agent => agent.Motor is not null)];
        if (motors.Where(agent => agent.Id == (id ?? agent.Id)).ToArray() is [var only])
        {
            return only;
        }

        AgentSpec? other = testbed.Agents.FirstOrDefault(agent => agent.Id == id);
        string cause =
            other is not null || motors.Length == 0
                ? "only a motor can be identified; in place of A, B and C, "
                    + "write motor = { output = \"position\" } or \"speed\""
                : $"{(id is null ? "say which motor with --agent" : $"there is no agent {id}")}; "
                    + $"the file has a motor for {Phrases.Agents([.. motors.Select(agent => agent.Id)])}";
        throw new InputException(
            testbed.File,
            [new Problem(other is null ? "" : $"agent {id}", other?.Line ?? 0, cause)]
        );
    }

    /// <summary>The key whose <c>invert</c> turns this motor round: a drive with one direction has none.</summary>
    public static string InvertKey(AgentSpec agent) =>
        DriveSpec.Of(agent.Rig.Drives[0]).Reverses ? "drive.invert" : "sensor.invert";

    /// <summary>
    /// Replaces the file in one step. It is read afresh, since the user may have edited it while the motor ran.
    /// </summary>
    /// <exception cref="InputException">
    /// The estimate is not fit to design with, or the file cannot be changed safely.
    /// </exception>
    public static void Write(string path, int id, MotorEstimate estimate, MotorSource source)
    {
        var file = new FileInfo(File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path);
        if (!estimate.IsUsable || file.IsReadOnly)
        {
            throw Refusal(
                path,
                file.IsReadOnly ? "it is read-only"
                    : estimate.PoorFit ? "the fit is poor"
                    : "a parameter is not determined"
            );
        }

        Testbed before = TestbedReader.Load(path, unknownMotors: true);
        AgentSpec agent = Motor(before, id);
        int index = before.Agents.ToList().IndexOf(agent);
        Encoding encoding = LosslessEncoding(path);
        string text = encoding.GetString(File.ReadAllBytes(path));
        foreach (
            (string key, string value) in Changes(agent, estimate, source, key => TomlEditor.Get(text, index, key))
                .ToArray()
        )
        {
            text = TomlEditor.Set(text, index, key, value);
        }

        string draft = $"{file.FullName}.{Environment.ProcessId}.tmp";
        try
        {
            // Copied first, so that it has the file's permissions.
            file.CopyTo(draft, overwrite: true);
            using (var stream = new FileStream(draft, FileMode.Truncate))
            {
                stream.Write(encoding.GetBytes(text));
                stream.Flush(flushToDisk: true);
            }

            if (!ReadsBack(draft, index, estimate))
            {
                throw Refusal(path, "it would not read back as meant; enter the figures by hand");
            }

            File.Move(draft, file.FullName, overwrite: true);
        }
        finally
        {
            File.Delete(draft);
        }
    }

    private static IEnumerable<(string Key, string Value)> Changes(
        AgentSpec agent,
        MotorEstimate estimate,
        MotorSource source,
        Func<string, string?> written
    )
    {
        // What the actual motor took from the model, it must now say itself.
        if (source == MotorSource.Virtual && agent.Actual.Motor is { } hidden)
        {
            (string Key, double Value)[] kept =
            [
                ("actual.motor.gain", hidden.Gain),
                ("actual.motor.tau_s", hidden.TauS),
                ("actual.motor.friction_v", hidden.FrictionV),
            ];
            foreach ((string key, double value) in kept.Where(each => written(each.Key) is null))
            {
                yield return (key, value.ToString("R", CultureInfo.InvariantCulture));
            }
        }

        foreach ((string key, FittedValue figure) in estimate.Figures)
        {
            yield return ($"motor.{key}", Text(figure));
        }

        if (estimate.Reversed && source != MotorSource.Log)
        {
            string key = InvertKey(agent);
            bool inverted =
                key == "drive.invert"
                    ? agent.Rig.Drives[0].Invert
                    : written(key)?.Trim('"', '\'').ToLowerInvariant() is "true" or "yes" or "on" or "1";
            yield return (key, inverted ? "false" : "true");

            // "reversed" means wired otherwise than the file says, and the file now says it right.
            if (agent.Actual.Reversed)
            {
                yield return ("actual.reversed", "false");
            }
        }
    }

    private static string Text(FittedValue figure) => Phrases.Number(Math.Round(figure.Value!.Value, 9));

    private static bool ReadsBack(string draft, int index, MotorEstimate estimate)
    {
        try
        {
            MotorSpec motor = TestbedReader.Load(draft, unknownMotors: true).Agents[index].Motor!;
            return estimate
                .Figures.Select(each => double.Parse(Text(each.Figure), CultureInfo.InvariantCulture))
                .SequenceEqual([motor.Gain, motor.TauS, motor.FrictionV]);
        }
        catch (InputException)
        {
            return false;
        }
    }

    /// <summary>
    /// One that gives back the same bytes: the file's own, or Latin-1 for a code page that can only be guessed.
    /// </summary>
    private static Encoding LosslessEncoding(string path)
    {
        using StreamReader reader = TextDecoder.Open(path, TestbedLimits.FileBytes);
        reader.ReadToEnd();
        return TextDecoder.Guessed(reader) ? Encoding.Latin1 : reader.CurrentEncoding;
    }

    private static InputException Refusal(string path, string cause) =>
        new(path, [new Problem("", 0, $"the file was not changed, because {cause}")]);
}
