namespace Entrain.Rig
{
    /// <summary>Applies one input.</summary>
    internal interface IDrive
    {
        /// <summary>Anything that is not a number turns the drive off.</summary>
        void Write(float u);
    }

    /// <summary>Measures one output.</summary>
    internal interface ISensor
    {
        /// <returns>NaN when the sensor has failed.</returns>
        float Read(long nowUs);
    }

    internal interface IPwmPin
    {
        /// <param name="duty">From 0 to 1.</param>
        void Write(float duty);
    }

    internal interface IOutputPin
    {
        void Write(bool high);
    }

    internal interface IButton
    {
        bool IsPressed();
    }

    internal interface ICounter
    {
        /// <summary>The signed count, which is 0 where the output is.</summary>
        long Read();
    }

    internal interface IAnalogPin
    {
        /// <summary>From 0 to 4095.</summary>
        int Read();
    }

    /// <summary>
    /// Hardware that may have an output which moves nothing, for a rehearsal to switch in place of the rig's.
    /// </summary>
    internal interface IHasSparePin
    {
        /// <summary>Null when there is none.</summary>
        IOutputPin SparePin { get; }
    }

    /// <summary>A board's pins. Outputs open low, and whatever cannot be opened throws with the reason.</summary>
    internal interface IHardware
    {
        IPwmPin OpenPwm(int pin, int frequencyHz);

        IOutputPin OpenOutput(int pin);

        /// <summary>A switch to ground, with the pin pulled up.</summary>
        IButton OpenButton(int pin);

        ICounter OpenCounter(int pinA, int pinB);

        IAnalogPin OpenAnalog(int pin);

        /// <summary>Only a simulated plant has one.</summary>
        IDrive OpenIdealDrive(int input);

        /// <summary>Only a simulated plant has one.</summary>
        ISensor OpenIdealSensor(int output);

        /// <summary>Turns every output off and frees the pins for another design.</summary>
        void CloseAll();
    }
}
