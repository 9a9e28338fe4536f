//! Prints the UI's types. The build scripts save them as `ui/src/api/generated.ts`.

fn main() {
    print!("{}", bringup_workbench::api::typescript());
}
