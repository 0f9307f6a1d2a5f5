using Entrain.Lab.NanoClr;
using Entrain.Testbeds;

namespace Entrain.Lab.Deploy;

/// <summary>
/// Takes one board from any state to running the firmware. No step relies on what an earlier attempt left, so a
/// failure is mended by starting again.
/// </summary>
internal sealed class Deployment(DeploymentPlan wanted, Nanoff nanoff, Action<string> say)
{
    /// <summary>
    /// A board that was just erased formats its drive before it answers, and a busy PC misses answers.
    /// </summary>
    private const int Attempts = 3;

    private const string Untouched = "Nothing on the board has changed.";

    private DeploymentPlan plan = wanted;
    private string step = "";

    /// <summary>What a failure now would leave behind.</summary>
    private string state = Untouched;

    public string RuntimeCache { get; init; } = RuntimePackage.UsualCache;

    /// <returns>Whether the board was seen on the broker; false when it could not be looked for.</returns>
    /// <exception cref="InputException">Says which step failed, the board's state, and how to go on.</exception>
    public async Task<bool> RunAsync(CancellationToken cancellation)
    {
        // Only its owner can open this folder, and nanoff takes the passwords from it and not from its command line.
        DirectoryInfo folder = Directory.CreateTempSubdirectory("entrain-deploy-");
        plan = plan with { Folder = folder.FullName };
        try
        {
            return await TakeStepsAsync(cancellation);
        }
        catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException)
        {
            throw Failure($"failed: {error.Message.TrimEnd('.')}.");
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            throw Failure("was interrupted.");
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private async Task<bool> TakeStepsAsync(CancellationToken cancellation)
    {
        Begin("Checking nanoff");
        await nanoff.CheckVersionAsync(cancellation);

        DeploymentImage image = await PrepareFilesAsync(cancellation);
        await using ArrivalWatch? arrival = await OpenBrokerAsync(cancellation);
        if (plan.Runtime is not null)
        {
            await CheckChipAsync(image, cancellation);
            await FlashAsync(cancellation);
        }

        await CheckRuntimeAsync(image, cancellation);
        await StoreSettingsAsync(cancellation);

        // Last, since it reboots the board.
        Begin("Deploying the firmware");
        state = "The board has its runtime and settings, but its firmware may be missing or incomplete.";
        arrival?.ExpectReboot();
        await InsistAsync(plan.DeployFirmware, result => result.Succeeded, cancellation);

        state = "The board has its runtime, settings and firmware.";
        if (arrival is not null)
        {
            Begin("Waiting for the board on the broker");
            await arrival.WaitAsync(plan.WaitS, cancellation);
        }

        return arrival is not null;
    }

    private async Task<DeploymentImage> PrepareFilesAsync(CancellationToken cancellation)
    {
        Begin(plan.Image is null ? "Building the image" : "Checking the image");
        if (plan.Image is null)
        {
            await FirmwareImage.WriteAsync(plan.ImageFile, line => say($"  {line}"), cancellation);
        }

        foreach ((string name, string text) in plan.Files())
        {
            await File.WriteAllTextAsync(Path.Combine(plan.Folder, name), text, cancellation);
        }

        return DeploymentImage.Load(plan.ImageFile);
    }

    private async Task<ArrivalWatch?> OpenBrokerAsync(CancellationToken cancellation)
    {
        if (plan.WaitS == 0 || plan.Setup.Login is null)
        {
            return null;
        }

        Begin("Checking the board's login");
        return await ArrivalWatch.OpenAsync(plan.Setup, say, cancellation);
    }

    private async Task CheckChipAsync(DeploymentImage image, CancellationToken cancellation)
    {
        Begin("Checking the chip");
        NanoffResult answer = await AskAsync(plan.AskChip, cancellation);
        if (answer.FellSilent && plan.Runtime!.Baud is null)
        {
            say($"  The link fails at full speed, so it is slowed to {RuntimeChoice.SafeBaud} baud");
            plan = plan with { Runtime = plan.Runtime with { Baud = RuntimeChoice.SafeBaud } };
            answer = await AskAsync(plan.AskChip, cancellation);
        }

        ChipDetails chip = answer.Succeeded ? ChipDetails.Read(answer.Output) : throw Explain(answer);
        RuntimeTarget target = RuntimeTarget.For(chip, plan.Runtime!.Target);
        say($"  {chip}");
        if (!target.IsFast)
        {
            say($"warning: {target.Name} runs at 160 MHz and not at 240, so each step takes longer");
        }

        plan = plan with { Runtime = plan.Runtime with { Target = target } };
        Begin("Checking the runtime's package");
        RuntimeCheck.OfPackage(image, RuntimePackage.Check(plan.Runtime, chip, RuntimeCache));
    }

    private async Task FlashAsync(CancellationToken cancellation)
    {
        Begin("Flashing the runtime");
        say($"  {plan.Runtime!.Target!.Name} {plan.Runtime.Version}; nanoff is silent until it has finished");
        state = "The board may be erased, and without a runtime. Its own loader cannot be harmed.";
        NanoffResult result = await AskAsync(plan.FlashRuntime, cancellation);
        if (!result.Succeeded)
        {
            state = result.FlashIsUntouched ? $"{Untouched} Its reset button starts it again." : state;
            throw Explain(result);
        }

        state = "The board has been erased and has the new runtime, but no firmware.";
    }

    private async Task CheckRuntimeAsync(DeploymentImage image, CancellationToken cancellation)
    {
        Begin("Checking the runtime");
        NanoffResult details = await InsistAsync(plan.AskRuntime, result => result.Succeeded, cancellation);
        if (!RuntimeCheck.OfBoard(image, details.Output))
        {
            say("warning: nanoff listed no native libraries, so the image was not checked against the runtime");
        }
    }

    private async Task StoreSettingsAsync(CancellationToken cancellation)
    {
        bool isErased = plan.Runtime is not null;
        Begin("Storing the settings");
        state = isErased ? state : "The board has its former firmware, but its settings may be missing or partly new.";

        // Deleting fails alike for a file that is not there and for one that stays. By the second attempt it is there.
        await InsistAsync(
            plan.StoreSettings,
            result => result.Succeeded && (isErased || !result.Says("Error deleting")),
            cancellation
        );
        Begin("Storing the Wi-Fi network");
        await InsistAsync(plan.StoreNetwork, result => result.Succeeded, cancellation);
    }

    private async Task<NanoffResult> InsistAsync(
        string[] command,
        Func<NanoffResult, bool> isGood,
        CancellationToken cancellation
    )
    {
        for (int attempt = 1; ; attempt++)
        {
            NanoffResult result = await AskAsync(command, cancellation);
            if (isGood(result))
            {
                return result;
            }

            if (attempt == Attempts)
            {
                throw Explain(result);
            }

            say($"  Trying again, after: {nanoff.Hide(result.Excerpt)}");
        }
    }

    private Task<NanoffResult> AskAsync(string[] command, CancellationToken cancellation) =>
        nanoff.RunAsync(
            command,
            line =>
            {
                if (line.Contains("Hold down the BOOT", StringComparison.Ordinal))
                {
                    say("  The chip does not answer: hold down the board's BOOT button");
                }
            },
            cancellation
        );

    private void Begin(string next) => say(step = next);

    private InputException Explain(NanoffResult result) =>
        new($"nanoff says \"{nanoff.Hide(result.Excerpt)}\". {result.Advice}");

    private InputException Failure(string outcome) =>
        new($"{step} {outcome}\n{state}\nPut that right and run the command again: it recovers from any state.");
}
